#include "backend/reference/engine.hpp"

#include "backend/host/engine.hpp"
#include "backend/reference/worker.hpp"

namespace mimc::reference {
namespace {

class PlainEngine final : public HostEngine {
 public:
  PlainEngine(ProgramSource& source, int threads) : HostEngine(source, threads, 1) {}

  [[nodiscard]] std::string name() const override { return "reference"; }
  [[nodiscard]] std::string description() const override { return "Eigen, " + threads_in_words(); }

 private:
  std::unique_ptr<Worker> make_worker() override { return std::make_unique<PlainWorker>(systems_); }

  void prepare(const Program& program) override {
    for (const Program::Step& step : program.steps()) {
      if (const auto* solve = step.as<op::Solve>(); solve != nullptr && !systems_.contains(solve->solver))
        systems_.try_emplace(solve->solver, solve->solver->system());
    }
  }

  Systems systems_;
};

}  // namespace

std::unique_ptr<Engine> make_engine(ProgramSource& source, int threads) {
  return std::make_unique<PlainEngine>(source, threads);
}

}  // namespace mimc::reference
