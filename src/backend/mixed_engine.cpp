#include "backend/mixed_engine.hpp"

#include <utility>

#include "common/device_error.hpp"
#include "sampling/reduction.hpp"

namespace mimc {
namespace {

class MixedEngine final : public Engine {
 public:
  MixedEngine(std::unique_ptr<Engine> host, GpuPolicy policy)
      : host_(std::move(host)), policy_(std::move(policy)) {
    if (policy_.least_work == 0) gpu_ = std::exchange(policy_.start, {})();
    is_on_gpu_ = gpu_ != nullptr;
  }

  [[nodiscard]] std::string name() const override { return chosen().name(); }
  [[nodiscard]] std::string description() const override {
    return gpu_ && policy_.least_work > 0 ? gpu_->description() + "; at first " + host_->description()
                                          : chosen().description();
  }
  [[nodiscard]] double assumed_rate() const override { return chosen().assumed_rate(); }

  void expect(double work) override {
    const bool pays = work >= policy_.least_work;
    if (pays && policy_.start) start_gpu();
    is_on_gpu_ = pays && gpu_ != nullptr;
  }

  std::vector<BlockSums> sample(std::span<const Block> blocks, std::span<const double> shift) override {
    host_->profile = chosen().profile = profile;
    try {
      return chosen().sample(blocks, shift);
    } catch (const OutOfDeviceMemory&) {
      return sample_by_terms(blocks, shift);
    }
  }

  Batch run(const Program& program, const Batch& input, std::int64_t first) override {
    try {
      return chosen().run(program, input, first);
    } catch (const OutOfDeviceMemory& error) {
      note_lack_of_memory(error);
      return host_->run(program, input, first);
    }
  }

 private:
  [[nodiscard]] Engine& chosen() const { return is_on_gpu_ ? *gpu_ : *host_; }

  void note(const std::string& text) const {
    if (policy_.note) policy_.note(text);
  }

  void start_gpu() {
    try {
      gpu_ = std::exchange(policy_.start, {})();
    } catch (const std::runtime_error& error) {
      return note(std::string("staying on the CPU: ") + error.what());
    }
    note("moving to back end cuda (" + gpu_->description() + "), as there is now enough work to pay for it");
  }

  void note_lack_of_memory(const OutOfDeviceMemory& error) {
    if (!std::exchange(has_run_out_, true))
      note(std::string("the CPU takes what the GPU has too little memory for (") + error.what() + ")");
  }

  /// Halves a term's blocks until they fit. If one alone does not, the CPU takes the rest of that term.
  std::vector<BlockSums> sample_by_terms(std::span<const Block> blocks, std::span<const double> shift) {
    std::vector<BlockSums> sums;
    const auto take = [&](Engine& engine, std::size_t count, Processor processor) {
      for (BlockSums& taken : engine.sample(blocks.subspan(sums.size(), count), shift))
        sums.emplace_back(std::move(taken)).processor = processor;
    };
    while (sums.size() < blocks.size()) {
      const std::size_t end = sums.size() + run_length(blocks.subspan(sums.size()), INT64_MAX);
      for (std::size_t most = end - sums.size(); sums.size() < end;) {
        try {
          take(*gpu_, std::min(most, end - sums.size()), Processor::gpu);
        } catch (const OutOfDeviceMemory& error) {
          if ((most /= 2) > 0) continue;
          note_lack_of_memory(error);
          take(*host_, end - sums.size(), Processor::cpu_as_gpu_is_full);
        }
      }
    }
    return sums;
  }

  std::unique_ptr<Engine> host_, gpu_;
  GpuPolicy policy_;
  bool is_on_gpu_ = false;
  bool has_run_out_ = false;
};

}  // namespace

std::unique_ptr<Engine> make_mixed_engine(std::unique_ptr<Engine> host, GpuPolicy policy) {
  return std::make_unique<MixedEngine>(std::move(host), std::move(policy));
}

}  // namespace mimc
