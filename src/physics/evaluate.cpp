#include "physics/evaluate.hpp"

#include <numeric>
#include <utility>

#include "estimator/sample_moments.hpp"
#include "estimator/scheduling/scheduler.hpp"
#include "estimator/terms.hpp"
#include "support/fail.hpp"
#include "support/machine.hpp"

namespace mimc {
namespace {

constexpr double kValuesPerChunk = 1 << 23;
constexpr double kBytesPerCall = 64 << 20;

}  // namespace

std::vector<double> evaluate(Discretisation& problem, Engine& engine, const Index& index,
                             std::span<const double> normals, std::size_t samples) {
  problem.check_index(index);
  const Term term = plain_term(index);
  const Program drawing = problem.program(term);
  const Program program = drawing.with_given_normals();
  const NormalLayout inputs = normal_layout(problem, term);
  const std::size_t width = std::reduce(inputs.count.begin(), inputs.count.end());
  if (normals.size() != samples * width) {
    refuse("index ({}) takes {} normals a sample, so {} for {} samples; {} were given.",
           fmt::join(index, ","), width, samples * width, samples, normals.size());
  }
  if (!std::ranges::all_of(normals, [](double x) { return std::isfinite(x); }))
    refuse("the normals must all be finite.");

  engine.expect(drawing.work() * static_cast<double>(samples));
  const std::size_t components = problem.components();
  const double per_sample = inputs.rows() + problem.components();
  const auto chunk =
      16 * static_cast<std::size_t>(std::clamp(kValuesPerChunk / 16 / per_sample, 1.0, 4096.0));
  std::vector<double> values(samples * components);
  for (std::size_t first = 0; first < samples; first += chunk) {
    Batch in(inputs.rows(), static_cast<int>(std::min(chunk, samples - first)));
    const double* next = normals.data() + first * width;
    for (int n = 0; n < in.samples; ++n) {
      for (std::size_t d = 0; d < inputs.count.size(); ++d) {
        for (int k = 0; k < inputs.count[d]; ++k) in(inputs.first_row[d] + k, n) = *next++;
      }
    }
    const Batch out = engine.run(program, in, 0);
    for (int n = 0; n < in.samples; ++n) {
      for (std::size_t c = 0; c < components; ++c) values[(first + n) * components + c] = out(c, n);
    }
  }
  return values;
}

DifferenceSamples sample_term(Discretisation& problem, Engine& engine, const Term& term, std::int64_t samples,
                              std::uint64_t seed) {
  const int size = block_size(problem.work(term));
  engine.expect(problem.work(term) * static_cast<double>(samples));
  const std::vector<double> shift(problem.components());
  const Block first_sample{&term, 0, 1};
  StageSeconds* profile = std::exchange(engine.profile, nullptr);
  engine.sample({&first_sample, 1}, shift);  // sets the back end up
  engine.profile = profile;

  DifferenceSamples result{std::vector<Moments>(shift.size())};
  const double blocks_per_call =
      std::max(16.0, kBytesPerCall / static_cast<double>(shift.size() * sizeof(Moments)));
  const Stopwatch watch;
  for (std::int64_t next = 0; next < samples;) {
    std::vector<Block> blocks;
    for (; next < samples && static_cast<double>(blocks.size()) < blocks_per_call; next += size) {
      blocks.push_back({&term, next, static_cast<int>(std::min<std::int64_t>(size, samples - next))});
    }
    const auto sums = engine.sample(blocks, shift);
    for (std::size_t b = 0; b < blocks.size(); ++b) {
      require_finite(problem, sums[b], term.evaluations.back().index, seed);
      for (std::size_t c = 0; c < shift.size(); ++c)
        merge(result.moments[c], blocks[b].first, sums[b].moments[c], blocks[b].count);
    }
  }
  result.seconds = watch.seconds();
  return result;
}

}  // namespace mimc
