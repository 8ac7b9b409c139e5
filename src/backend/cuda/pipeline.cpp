#include "backend/cuda/pipeline.hpp"

#include <utility>

#include "cuda/kernels.hpp"

namespace mimc::cuda {
namespace {

std::int64_t samples_in(std::span<const Block> run) {
  return run.back().first + run.back().count - run[0].first;
}

}  // namespace

/// Hands out aligned parts of one allocation. With none, it only adds up their sizes.
class Pipeline::Layout {
 public:
  Layout() = default;
  Layout(char* memory, cudaStream_t stream) : memory_(memory), stream_(stream) {}

  template <class T>
  T* take(std::size_t count) {
    constexpr std::size_t kAlignment = 256;
    const std::size_t start = (bytes_ + kAlignment - 1) / kAlignment * kAlignment;
    bytes_ = start + count * sizeof(T);
    return memory_ == nullptr ? nullptr : reinterpret_cast<T*>(memory_ + start);
  }

  /// The runtime has copied pageable memory by the time it returns, so `values` may go.
  template <class Range>
  auto* upload(const Range& values) {
    auto* copy = take<std::ranges::range_value_t<Range>>(values.size());
    if (copy != nullptr && !values.empty()) {
      MIMC_CHECKED(cudaMemcpyAsync, copy, values.data(), values.size() * sizeof *copy, cudaMemcpyHostToDevice,
                   stream_);
    }
    return copy;
  }

  [[nodiscard]] std::size_t bytes() const { return bytes_; }

 private:
  char* memory_ = nullptr;
  cudaStream_t stream_ = nullptr;
  std::size_t bytes_ = 0;
};

struct Pipeline::Arrays {
  NormalsView inputs{};
  std::vector<const int*> sum_tables;  ///< per pass
  std::vector<const double*> weights;  ///< per pass
  const Widening* widenings = nullptr;
  const double* total_weights = nullptr;  ///< per output
  double* sample_weights = nullptr;
  const BlockRange* blocks = nullptr;
  Moments* moments = nullptr;
  Differences differences{};
  double *normals = nullptr, *z = nullptr, *slots = nullptr, *scratch = nullptr, *values = nullptr;
};

Pipeline::Arrays Pipeline::lay_out(Layout& layout, const Recipe& recipe, std::span<const Block> run,
                                   std::span<const double> shift, int batch) {
  const Term& term = *run[0].term;
  Arrays arrays;
  arrays.inputs = recipe.inputs.view();
  arrays.inputs.quads = layout.upload(recipe.inputs.quads);
  arrays.inputs.sobol_dimension = layout.upload(recipe.inputs.sobol_dimension);
  arrays.inputs.sobol_table = term.sobol ? resident_.sobol_table() : nullptr;
  if (!recipe.inputs.widenings.empty()) {
    std::vector<double> totals(term.outputs);
    for (int output = 0; output < term.outputs; ++output) totals[output] = term.total_weight(output);
    arrays.widenings = layout.upload(recipe.inputs.widenings);
    arrays.total_weights = layout.upload(totals);
    arrays.sample_weights = layout.take<double>(batch);
  }
  std::int64_t z_rows = 0;
  std::int64_t slot_rows = 0;
  std::int64_t scratch_rows = 0;
  std::int64_t value_rows = 0;
  for (const Recipe::Pass& pass : recipe.passes) {
    for (const auto& segment : pass.segments) resident_.composition(segment.map);
    const auto solves = std::ssize(pass.solves);
    const std::vector<int> table = Stages::sum_table(pass);
    arrays.sum_tables.push_back(layout.upload(table));
    std::vector<double> weights;
    for (int output = 0; output < term.outputs; ++output) {
      for (const auto& solve : pass.solves)
        weights.push_back(term.weights[output * term.corners.size() + solve.corner]);
    }
    arrays.weights.push_back(layout.upload(weights));
    z_rows = std::max<std::int64_t>(z_rows, table[pass.segments.size()]);
    slot_rows = std::max(slot_rows, solves * pass.first_slot.back());
    scratch_rows = std::max(
        {scratch_rows, Stages::compose_rows(pass), solves * Stages::solve_rows(resident_.plan(pass.level))});
    value_rows = std::max(value_rows, solves * std::ssize(shift));
  }
  std::vector<BlockRange> blocks;
  for (const Block& block : run)
    blocks.push_back({block.first, static_cast<int>(block.first - run[0].first), block.count});
  arrays.blocks = layout.upload(blocks);

  const std::size_t rows = term.outputs * shift.size();
  Differences& differences = arrays.differences;
  differences.shift = layout.upload(shift);
  differences.outputs = term.outputs;
  differences.components = static_cast<int>(shift.size());
  differences.stride = samples_in(run);
  differences.y = layout.take<double>(rows * differences.stride);
  differences.squares = layout.take<double>(rows * differences.stride);
  arrays.moments = layout.take<Moments>(rows * run.size());
  arrays.normals = layout.take<double>(std::int64_t{recipe.inputs.rows()} * batch);
  arrays.z = layout.take<double>(z_rows * batch);
  arrays.slots = layout.take<double>(slot_rows * batch);
  differences.values = arrays.values = layout.take<double>(value_rows * batch);
  arrays.scratch = layout.take<double>(scratch_rows * batch);
  return arrays;
}

void Pipeline::start(const Recipe& recipe, std::span<const Block> run, std::span<const double> shift,
                     int most_samples, std::span<BlockSums> sums, StageSeconds* profile) {
  const auto bytes_for = [&](int batch) {
    Layout layout;
    lay_out(layout, recipe, run, shift, batch);
    return layout.bytes();
  };
  const std::int64_t samples = samples_in(run);
  const auto widest = kMostColumns / std::ssize(run[0].term->corners);
  batch_ = static_cast<int>(std::min<std::int64_t>({samples, most_samples, widest}));
  if (std::size_t bytes = bytes_for(batch_); bytes > memory_.size()) {
    std::size_t free = 0;
    std::size_t total = 0;
    MIMC_CHECKED(cudaMemGetInfo, &free, &total);
    const std::size_t budget = std::max(memory_.size(), (free + memory_.size()) / 2);
    for (; batch_ > 1 && bytes > budget; bytes = bytes_for(batch_))
      batch_ = static_cast<int>(std::bit_floor(batch_ - 1U));
    memory_.reserve(bytes);
  }

  cudaStream_t stream = stages_.stream();
  Layout layout(memory_.data(), stream);
  const Arrays arrays = lay_out(layout, recipe, run, shift, batch_);
  rows_ = run[0].term->outputs * shift.size();
  profile_ = profile;
  ends_.clear();
  started_ = record_event(stream);
  for (double* sums_by_sample : {arrays.differences.y, arrays.differences.squares}) {
    MIMC_CHECKED(cudaMemsetAsync, sums_by_sample, 0, sizeof(double) * rows_ * samples, stream);
  }
  for (std::int64_t offset = 0; offset < samples; offset += batch_) {
    queue_batch(recipe, arrays, run[0].first + offset, offset,
                static_cast<int>(std::min<std::int64_t>(batch_, samples - offset)));
  }
  reduce_blocks(stream, arrays.differences.y, arrays.differences.squares, samples, static_cast<int>(rows_),
                arrays.blocks, static_cast<int>(run.size()), arrays.moments);
  ends_.emplace_back(Stage::reduce, record_event(stream));
  run_ = run;
  sums_ = sums;
  moments_ = arrays.moments;
}

/// A mesh's solves run side by side as more columns, which fills warps when samples are few.
void Pipeline::queue_batch(const Recipe& recipe, const Arrays& arrays, std::int64_t first,
                           std::int64_t offset, int samples) {
  draw(stages_.stream(), arrays.inputs, first, samples, arrays.normals);
  const auto widened = static_cast<int>(recipe.inputs.widenings.size());
  if (widened > 0)
    widen_normals(stages_.stream(), arrays.widenings, widened, samples, arrays.normals,
                  arrays.sample_weights);
  mark(Stage::normals);
  Differences differences = arrays.differences;
  differences.samples = samples;
  differences.y += offset;
  differences.squares += offset;
  for (std::size_t p = 0; p < recipe.passes.size(); ++p) {
    const Recipe::Pass& pass = recipe.passes[p];
    const auto solves = static_cast<int>(pass.solves.size());
    stages_.compose(pass, samples, arrays.normals, arrays.scratch, arrays.z);
    mark(Stage::compose);
    stages_.exponentiate(pass, arrays.sum_tables[p], solves, samples, arrays.z, arrays.slots);
    mark(Stage::exponentiate);
    stages_.solve(resident_.plan(pass.level), solves * samples, arrays.slots, arrays.scratch, arrays.values);
    mark(Stage::solve);
    differences.weights = arrays.weights[p];
    differences.solves = solves;
    add_differences(stages_.stream(), differences);
    mark(Stage::reduce);
  }
  if (widened > 0)
    weigh_differences(stages_.stream(), differences, arrays.total_weights, arrays.sample_weights);
}

void Pipeline::mark(Stage stage) {
  if (profile_ != nullptr) ends_.emplace_back(stage, record_event(stages_.stream()));
}

void Pipeline::collect() {
  const auto run = std::exchange(run_, {});
  if (run.empty()) return;
  std::vector<Moments> moments(rows_ * run.size());
  MIMC_CHECKED(cudaMemcpyAsync, moments.data(), moments_, moments.size() * sizeof(Moments),
               cudaMemcpyDeviceToHost, stages_.stream());
  MIMC_CHECKED(cudaStreamSynchronize, stages_.stream());
  const double seconds_per_sample =
      seconds_between(started_, ends_.back().second) / static_cast<double>(samples_in(run));
  for (std::size_t b = 0; b < run.size(); ++b) {
    const auto own = std::span(moments).subspan(b * rows_, rows_);
    sums_[b] = {{own.begin(), own.end()}, seconds_per_sample * run[b].count};
  }
  for (std::size_t e = 0; profile_ != nullptr && e < ends_.size(); ++e) {
    (*profile_)[static_cast<int>(ends_[e].first)] +=
        seconds_between(e == 0 ? started_ : ends_[e - 1].second, ends_[e].second);
  }
}

void Pipeline::release() {
  run_ = {};
  MIMC_CHECKED(cudaStreamSynchronize, stages_.stream());
  memory_ = {};
  stages_.release();
}

}  // namespace mimc::cuda
