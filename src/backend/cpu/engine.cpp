#include "backend/cpu/engine.hpp"

#include <utility>

#include <fmt/format.h>

#include "backend/host_engine.hpp"
#include "heat/lane_solver.hpp"

namespace mimc::cpu {
namespace {

using Plans = std::map<int, const Plan*>;

class LaneWorker final : public Worker {
 public:
  LaneWorker(const Kernels& kernels, const Plans& plans)
      : kernels_(kernels), lanes_(kernels.lanes), plans_(plans) {}

  void draw(const NormalsView& view, std::int64_t first, double* normals) override {
    kernels_.draw(view, first, normals);
  }

  void compose(const Composition& map, const double* normals, double* z) override {
    if (map.is_tabulated())
      return kernels_.multiply_table(map.table.data(), map.padded_cells(), map.terms, normals, z);
    // The stages alternate between two arrays, ending in the one that a solve uses next.
    std::size_t side = map.contractions.size() % 2;
    double* in = scratch_[side].reserve(map.gather.rows() * lanes_);
    kernels_.multiply_sparse(view_of(map.gather), normals, in);
    for (const Contraction& stage : map.contractions) {
      side = 1 - side;
      double* out = scratch_[side].reserve(stage.outputs() * lanes_);
      const bool last = &stage == &map.contractions.back();
      kernels_.contract(view_of(stage), last ? map.average->patch_used.data() : nullptr,
                        std::exchange(in, out), out);
    }
    kernels_.multiply_sparse(view_of(map.average->weights), in, z);
  }

  void exponentiate(std::span<const SignedPart> parts, int rows, double* out) override {
    kernels_.exponentiate(parts, rows, out);
  }

  void solve(int level, const double* slots, double* components) override {
    solve_lanes(kernels_, *plans_.at(level), slots, scratch_, components);
  }

 private:
  const Kernels& kernels_;
  std::size_t lanes_;
  const Plans& plans_;
  std::array<Scratch, 2> scratch_;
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
  std::unique_ptr<Worker> make_worker() override { return std::make_unique<LaneWorker>(kernels_, plans_); }
  void prepare(int level) override { plans_[level] = &problem_.plan(level); }

  Discretisation& problem_;
  const Kernels& kernels_;
  Plans plans_;
};

}  // namespace

std::unique_ptr<Engine> make_engine(Discretisation& problem, int threads, const Kernels& kernels) {
  return std::make_unique<LaneEngine>(problem, threads, kernels);
}

}  // namespace mimc::cpu
