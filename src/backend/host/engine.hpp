// What the cpu and reference back ends share: threads, each of which interprets programs with its own Worker.

#pragma once

#include "backend/host/interpreter.hpp"

namespace mimc {

class HostEngine : public Engine {
 public:
  /// With 0 `threads`, it takes all cores.
  HostEngine(ProgramSource& source, int threads, int lanes);

  std::vector<BlockSums> sample(std::span<const Block> blocks, std::span<const double> shift) override;
  Batch run(const Program& program, const Batch& input, std::int64_t first) override;

 protected:
  [[nodiscard]] int threads() const { return static_cast<int>(interpreters_.size()); }
  /// As "2 threads".
  [[nodiscard]] std::string threads_in_words() const;

 private:
  virtual std::unique_ptr<Worker> make_worker() = 0;
  /// Called, on one thread, before workers run the program.
  virtual void prepare(const Program& /*program*/) {}

  Interpreter& interpreter(int thread);
  void collect_profile();

  ProgramSource& source_;
  int lanes_;
  std::vector<std::unique_ptr<Interpreter>> interpreters_;
};

}  // namespace mimc
