#include "backend/cuda/engine.hpp"

#include <deque>

#include "backend/cuda/pipeline.hpp"
#include "backend/reduction.hpp"
#include "cuda/kernels.hpp"
#include "support/fail.hpp"

namespace mimc::cuda {
namespace {

constexpr int kStreams = 3;                      // terms with few samples overlap
constexpr std::int64_t kValuesPerRun = 1 << 22;  // differences that wait to be reduced

Batch to_host(const DeviceArray<double>& array, int samples) {
  Batch batch(0, samples);
  batch.values = download(array.data(), array.size());
  return batch;
}

class DeviceEngine final : public Engine {
 public:
  DeviceEngine(Discretisation& problem, int device, std::string description)
      : problem_(problem), device_(device), description_(std::move(description)), resident_(problem) {
    MIMC_CHECKED(cudaSetDevice, device_);
    for (int s = 0; s < kStreams; ++s) pipelines_.emplace_back(resident_);
  }

  [[nodiscard]] std::string name() const override { return "cuda"; }
  [[nodiscard]] std::string description() const override { return description_; }

  std::vector<BlockSums> sample(std::span<const Block> blocks, std::span<const double> shift) override {
    MIMC_CHECKED(cudaSetDevice, device_);
    resident_.drop_unused();
    std::vector<BlockSums> sums(blocks.size());
    try {
      for (std::size_t done = 0, turn = 0; done < blocks.size(); ++turn) {
        const auto rest = blocks.subspan(done);
        const std::size_t length =
            run_length(rest, kValuesPerRun / (rest[0].term->outputs * std::ssize(shift)));
        // Stages are timed on one stream, so that they do not overlap.
        Pipeline& pipeline = pipelines_[profile == nullptr ? turn % kStreams : 0];
        pipeline.collect();
        start(pipeline, rest.first(length), shift, std::span(sums).subspan(done, length));
        done += length;
      }
      for (Pipeline& pipeline : pipelines_) pipeline.collect();
    } catch (...) {
      for (Pipeline& pipeline : pipelines_) pipeline.release();  // they refer to `sums`
      throw;
    }
    return sums;
  }

  Batch normals(const Inputs& inputs, std::int64_t first, int count) override {
    Stages& stages = first_stages();
    const DeviceArray<Quad> quads(inputs.quads);
    const DeviceArray<int> dimensions(inputs.sobol_dimension);
    const DeviceArray<double> out(std::int64_t{inputs.rows()} * count);
    draw(stages.stream(),
         {inputs.stream, quads.data(), dimensions.data(), resident_.sobol_table(), inputs.rows() / 4,
          inputs.replicate_bits},
         first, count, out.data());
    return to_host(out, count);
  }

  Batch slots(const Recipe::Pass& pass, const Batch& normals) override {
    Stages& stages = first_stages();
    const std::int64_t count = normals.samples;
    const std::vector<int> table = Stages::sum_table(pass);
    const DeviceArray<int> sum_table(table);
    const DeviceArray<double> in(normals.values);
    const DeviceArray<double> scratch(Stages::compose_rows(pass) * count);
    const DeviceArray<double> z(table[pass.segments.size()] * count);
    const DeviceArray<double> out(pass.first_slot.back() * count);
    stages.compose(pass, normals.samples, in.data(), scratch.data(), z.data());
    stages.exponentiate(pass, sum_table.data(), 1, normals.samples, z.data(), out.data());
    return to_host(out, normals.samples);
  }

  Batch solve(int level, const Batch& slots) override {
    Stages& stages = first_stages();
    const DevicePlan& plan = resident_.plan(level);
    const DeviceArray<double> in(slots.values);
    const DeviceArray<double> scratch(Stages::solve_rows(plan) * slots.samples);
    const DeviceArray<double> out(std::int64_t{problem_.components()} * slots.samples);
    stages.solve(plan, slots.samples, in.data(), scratch.data(), out.data());
    return to_host(out, slots.samples);
  }

 private:
  Stages& first_stages() {
    MIMC_CHECKED(cudaSetDevice, device_);
    return pipelines_[0].stages();
  }

  /// When memory runs out, frees all that can be made again and halves the batch, down to one sample.
  void start(Pipeline& pipeline, std::span<const Block> run, std::span<const double> shift,
             std::span<BlockSums> sums) {
    const Recipe recipe = problem_.recipe(*run[0].term);
    for (int most = kMostColumns;;) {
      try {
        return pipeline.start(recipe, run, shift, most, sums, profile);
      } catch (const OutOfDeviceMemory& error) {
        if (most == 1) {
          fail(
              "the GPU has too little free memory for one sample on mesh level {} ({}). Free some, or use "
              "--backend cpu.",
              recipe.passes.back().level, error.what());
        }
        most = std::max(1, pipeline.batch() / 2);
        for (Pipeline& other : pipelines_) {
          other.collect();
          other.release();
        }
        resident_.drop_all();
      }
    }
  }

  Discretisation& problem_;
  int device_;
  std::string description_;
  Resident resident_;
  std::deque<Pipeline> pipelines_;
};

}  // namespace

std::unique_ptr<Engine> make_engine(Discretisation& problem, int device, std::string description) {
  return std::make_unique<DeviceEngine>(problem, device, std::move(description));
}

}  // namespace mimc::cuda
