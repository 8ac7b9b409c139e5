#include "backend/cpu/engine.hpp"

#include "backend/cpu/worker.hpp"
#include "backend/host/engine.hpp"

namespace mimc::cpu {
namespace {

class LaneEngine final : public HostEngine {
 public:
  LaneEngine(ProgramSource& source, int threads, const Kernels& kernels)
      : HostEngine(source, threads, kernels.lanes), kernels_(kernels) {}

  [[nodiscard]] std::string name() const override { return "cpu"; }
  [[nodiscard]] std::string description() const override {
    return kernels_.name + (", " + threads_in_words());
  }

 private:
  std::unique_ptr<Worker> make_worker() override { return std::make_unique<LaneWorker>(kernels_); }

  const Kernels& kernels_;
};

}  // namespace

std::unique_ptr<Engine> make_engine(ProgramSource& source, int threads, const Kernels& kernels) {
  return std::make_unique<LaneEngine>(source, threads, kernels);
}

}  // namespace mimc::cpu
