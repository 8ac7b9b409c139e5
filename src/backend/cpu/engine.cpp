#include "backend/cpu/engine.hpp"

#include <utility>

#include <fmt/format.h>

#include "backend/host_engine.hpp"
#include "physics/lane_solver.hpp"
#include "support/parallel_for.hpp"

namespace mimc::cpu {
namespace {

using Solvers = std::map<int, LevelSolver*>;

class LaneWorker final : public Worker {
 public:
  LaneWorker(const Kernels& kernels, const Solvers& solvers)
      : kernels_(kernels), lanes_(kernels.lanes), solvers_(solvers), solver_(kernels) {}

  void draw(const NormalsView& view, std::int64_t first, double* normals) override {
    kernels_.draw(view, first, normals);
  }

  void multiply_table(const double* table, int rows, int columns, const double* in, double* out) override {
    kernels_.multiply_table(table, rows, columns, in, out);
  }

  void compose(const Composition& map, const double* normals, double* z) override {
    if (map.is_tabulated())
      return kernels_.multiply_table(map.table.data(), map.padded_cells(), map.terms, normals, z);
    // The stages alternate between two arrays, ending in the one that a solve uses next.
    std::size_t side = map.contractions.size() % 2;
    double* in = solver_.scratch()[side].reserve(map.gather.rows() * lanes_);
    multiply_sparse(kernels_, map.gather, normals, in, threads);
    for (const Contraction& stage : map.contractions) {
      side = 1 - side;
      double* out = solver_.scratch()[side].reserve(stage.outputs() * lanes_);
      const bool last = &stage == &map.contractions.back();
      const int parts = threads == 1 ? 1 : 4 * threads;
      share_items(parts, threads, [&](int part) {
        kernels_.contract(view_of(stage), last ? map.average->patch_used.data() : nullptr, in, out, part,
                          parts);
      });
      in = out;
    }
    multiply_sparse(kernels_, map.average->weights, in, z, threads);
  }

  void exponentiate(std::span<const SignedPart> parts, int rows, double* out) override {
    if (threads == 1) return kernels_.exponentiate(parts, rows, out);
    share_range(rows, threads, [&](int begin, int end) {
      std::vector own(parts.begin(), parts.end());
      for (SignedPart& part : own) part.values += begin * lanes_;
      kernels_.exponentiate(own, end - begin, out + begin * lanes_);
    });
  }

  void solve(int level, const double* coefficients, double* components) override {
    solver_.solve(*solvers_.at(level), coefficients, components, threads);
  }

 private:
  const Kernels& kernels_;
  std::size_t lanes_;
  const Solvers& solvers_;
  LaneSolver solver_;
};

class LaneEngine final : public HostEngine {
 public:
  LaneEngine(Discretisation& problem, int threads, const Kernels& kernels)
      : HostEngine(problem, threads, kernels.lanes), problem_(problem), kernels_(kernels) {}

  [[nodiscard]] std::string name() const override { return "cpu"; }
  [[nodiscard]] std::string description() const override {
    return fmt::format("{}, {} thread{}", kernels_.name, threads(), threads() == 1 ? "" : "s");
  }

 private:
  std::unique_ptr<Worker> make_worker() override { return std::make_unique<LaneWorker>(kernels_, solvers_); }
  void prepare(int level) override { solvers_[level] = &problem_.solver(level); }

  Discretisation& problem_;
  const Kernels& kernels_;
  Solvers solvers_;
};

}  // namespace

std::unique_ptr<Engine> make_engine(Discretisation& problem, int threads, const Kernels& kernels) {
  return std::make_unique<LaneEngine>(problem, threads, kernels);
}

}  // namespace mimc::cpu
