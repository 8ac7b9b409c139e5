#include "backend/compare.hpp"

namespace mimc {

double deviation(const std::vector<double>& values, const std::vector<double>& expected, double scale) {
  if (values.size() != expected.size()) return kInfinity;
  double largest = 0;
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (!std::isfinite(values[i] + expected[i])) return kInfinity;
    largest = std::max(largest, std::abs(values[i] - expected[i]));
    scale = std::max(scale, std::abs(expected[i]));
  }
  return largest == 0 ? 0 : largest / scale;
}

namespace {

constexpr std::int64_t kFirstCompared = 21;  // aligned to no vector, warp or replicate

bool is_iterative(const Program::Step& step) {
  const auto* solve = step.as<op::Solve>();
  return solve != nullptr && solve->solver->multigrid() != nullptr;
}

/// Each moment in the unit of the quantity, so that one scale serves all.
std::vector<double> flatten(const std::vector<BlockSums>& sums, double scale) {
  std::vector<double> values;
  for (const BlockSums& block : sums) {
    for (const Moments& m : block.moments) {
      values.insert(values.end(), {m.mean, std::sqrt(m.m2), m.m3 / scale / scale, std::pow(m.m4, 0.25),
                                   m.square / scale, m.non_finite});
      values.insert(values.end(), std::begin(m.replicate), std::end(m.replicate));
      for (const double sum : m.square_replicate) values.push_back(sum / scale);
    }
  }
  return values;
}

}  // namespace

double deviation(const std::vector<BlockSums>& sums, const std::vector<BlockSums>& expected, double scale) {
  return deviation(flatten(sums, scale), flatten(expected, scale), scale);
}

std::vector<double> deviations_by_step(const Program& program, Engine& engine, Engine& reference,
                                       int samples) {
  std::vector<Batch> expected;
  std::vector<double> deviations;
  for (int s = 0; s < std::ssize(program.steps()); ++s) {
    Batch operands(0, samples);
    for (const Array& operand : program.steps()[s].operands) {
      std::copy_n(expected[operand.step].values.begin() + std::int64_t{operand.first} * samples,
                  std::int64_t{operand.rows} * samples, std::back_inserter(operands.values));
    }
    const Program alone = program.only(s);
    expected.push_back(reference.run(alone, operands, kFirstCompared));
    deviations.push_back(
        deviation(engine.run(alone, operands, kFirstCompared).values, expected.back().values));
  }
  return deviations;
}

Deviations compare_with_reference(ProgramSource& source, Engine& engine, Engine& reference, const Term& term,
                                  int samples) {
  const Program whole = source.program(term);
  const Array last = whole.results()[term.evaluations.size() - 1];
  const Program program = whole.leading_to({&last, 1});
  Deviations found;
  if (std::ranges::any_of(whole.steps(), is_iterative)) found.allowed = kIterativeAgreement;
  const std::vector<double> by_step = deviations_by_step(program, engine, reference, samples);
  for (std::size_t s = 0; s < by_step.size(); ++s) {
    const Stage stage = program.steps()[s].stage;
    double& own = stage == Stage::normals ? found.normals
                  : stage == Stage::solve ? found.solve
                                          : found.coefficients;
    own = std::max(own, by_step[s]);
  }

  // A difference is judged against the values it is a difference of.
  const auto [least, most] = std::ranges::minmax(reference.draw(program, kFirstCompared, samples).values);
  const double scale = std::max(most, -least);
  std::vector<Block> blocks = {{&term, kFirstCompared, 1}};
  if (samples > 1) blocks.push_back({&term, kFirstCompared + 1, samples - 1});
  const std::vector<double> shift(last.rows + term.derived.size(), scale / 2);
  found.sums = deviation(engine.sample(blocks, shift), reference.sample(blocks, shift), scale);
  return found;
}

}  // namespace mimc
