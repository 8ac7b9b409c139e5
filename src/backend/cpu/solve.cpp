#include "backend/cpu/solve.hpp"

#include "support/assert.hpp"
#include "support/parallel_for.hpp"

namespace mimc::cpu {
namespace {

void by_rows(decltype(Kernels::multiply_sparse) kernel, std::size_t lanes, const SparseRows& matrix,
             const double* in, double* out, int threads) {
  share_range(matrix.rows(), threads, [&](int begin, int end) {
    kernel({&matrix.start[begin], matrix.column.data(), matrix.value.data(), end - begin}, in,
           out + begin * lanes);
  });
}

class LaneOperations final : public GridOperations {
 public:
  LaneOperations(const Kernels& kernels, const Multigrid& multigrid, const double* coefficients,
                 double* workspace, int threads)
      : kernels_(kernels),
        multigrid_(multigrid),
        coefficients_(coefficients),
        workspace_(workspace),
        threads_(threads),
        coarsest_(kernels) {}

  [[nodiscard]] double* at(std::int64_t address) const { return workspace_ + address * kernels_.lanes; }

  void assemble(int number) override {
    const GridLevel& level = multigrid_.levels[number];
    const double* before = number == 0 ? coefficients_ : at(multigrid_.levels[number - 1].values);
    multiply_sparse(kernels_, level.assembly, before, at(level.values), threads_);
    share_range(level.start.back(), threads_, [&](std::int64_t begin, int end) {
      kernels_.round_values(end - begin, at(level.values + begin), rounded(level) + begin * kernels_.lanes);
    });
  }

  void multiply(int in, int out) override {
    const GridLevel& level = multigrid_.levels[0];
    by_stages(level, true, [&](int begin, int end) {
      kernels_.multiply_symmetric(level.view(), begin, end, at(level.values), at(in), at(out));
    });
  }

  void sweep_forward(int level, int residual) override { sweep(multigrid_.levels[level], true, residual); }

  void sweep_backward(int level, int scratch) override {
    fill(scratch, multigrid_.levels[level].rows(), 0);
    sweep(multigrid_.levels[level], false, scratch);
  }

  void restrict_to_next(int level, int in) override {
    multiply_sparse(kernels_, multigrid_.levels[level].restriction, at(in),
                    at(multigrid_.levels[level + 1].load), threads_);
  }

  void prolong_from_next(int level) override {
    by_rows(kernels_.add_sparse, kernels_.lanes, multigrid_.levels[level].prolongation,
            at(multigrid_.levels[level + 1].solution), at(multigrid_.levels[level].solution), threads_);
  }

  void solve_coarsest() override {
    coarsest_.eliminate(multigrid_.coarsest, at(multigrid_.levels.back().values),
                        at(multigrid_.levels.back().solution));
  }

  void fill(int address, int rows, double value) override {
    share_range(rows, threads_,
                [&](int begin, int end) { std::fill(at(address + begin), at(address + end), value); });
  }

  void combine(const BySample& keep, int to, const BySample& add, int from) override {
    share_range(multigrid_.rows(), threads_, [&](int begin, int end) {
      kernels_.combine(end - begin, keep.data(), at(to + begin), add.data(), at(from + begin));
    });
  }

  std::vector<double> sum(const Segments& segments, int a, int b) override {
    constexpr int kSegmentsPerPart = 8;
    std::vector<double> sums(std::size_t{2} * segments.count() * kernels_.lanes);
    const int* column = segments.column.empty() ? nullptr : segments.column.data();
    share_range(
        segments.count(), threads_,
        [&](int begin, int end) {
          kernels_.sum_segments({&segments.start[begin], column, end - begin}, at(a), at(b),
                                &sums[2 * begin * kernels_.lanes]);
        },
        kSegmentsPerPart);
    return sums;
  }

 private:
  [[nodiscard]] float* rounded(const GridLevel& level) const {
    return reinterpret_cast<float*>(at(level.rounded));
  }

  template <class Body>
  void by_stages(const GridLevel& level, bool is_forward, const Body& body) const {
    const SweepOrder& order = level.order;
    for (int turn = 0; turn < order.stages(); ++turn) {
      const int stage = is_forward ? turn : order.stages() - 1 - turn;
      const int* ranges = &order.range_start[order.stage_start[stage]];
      share_items(order.stage_start[stage + 1] - order.stage_start[stage], threads_,
                  [&](int range) { body(ranges[range], ranges[range + 1]); });
    }
  }

  void sweep(const GridLevel& level, bool is_forward, int other) const {
    by_stages(level, is_forward, [&](int begin, int end) {
      (is_forward ? kernels_.sweep_forward : kernels_.sweep_backward)(
          level.view(), begin, end, rounded(level), at(level.load), at(level.solution), at(other));
    });
  }

  const Kernels& kernels_;
  const Multigrid& multigrid_;
  const double* coefficients_;
  double* workspace_;
  int threads_;
  LaneSolver coarsest_;
};

}  // namespace

void multiply_sparse(const Kernels& kernels, const SparseRows& matrix, const double* in, double* out,
                     int threads) {
  by_rows(kernels.multiply_sparse, kernels.lanes, matrix, in, out, threads);
}

void LaneSolver::eliminate(const Plan& plan, const double* coefficients, double* outputs) {
  const std::size_t lanes = kernels_.lanes;
  double* workspace = scratch_[0].reserve(plan.workspace * lanes);
  kernels_.eliminate(plan.view(), coefficients, workspace, scratch_[1].reserve(kPackingRows * lanes));
  for (int q = 0; q < plan.functionals; ++q)
    std::copy_n(workspace + plan.result_address(q) * lanes, lanes, outputs + q * lanes);
  if (plan.extraction.rows() == 0) return;
  double* solution = scratch_[1].reserve(plan.size() * lanes);
  kernels_.substitute(plan.view(), workspace, solution);
  kernels_.multiply_sparse(view_of(plan.extraction), solution, outputs + plan.functionals * lanes);
}

Iterated LaneSolver::iterate(const Multigrid& multigrid, const double* coefficients, double* outputs,
                             int most_iterations, int threads) {
  const std::size_t lanes = kernels_.lanes;
  LaneOperations operations(kernels_, multigrid, coefficients,
                            scratch_[0].reserve(multigrid.workspace * lanes), threads);
  Iterated result = conjugate_gradients(multigrid, operations, kernels_.lanes, most_iterations);
  std::ranges::copy(result.functionals, outputs);
  multiply_sparse(kernels_, multigrid.extraction, operations.at(multigrid.unknowns),
                  outputs + result.functionals.size(), threads);
  return result;
}

void LaneSolver::solve(LinearSolver& solver, const double* coefficients, double* outputs, int threads) {
  const Multigrid* multigrid = solver.multigrid();
  if (multigrid == nullptr) return eliminate(solver.plan(), coefficients, outputs);
  const std::vector<int> failed =
      iterate(*multigrid, coefficients, outputs, most_iterations(*multigrid), threads).failed;
  if (failed.empty()) return;
  const std::size_t lanes = kernels_.lanes;
  const std::size_t values = lanes * multigrid->outputs();
  Scratch memory;
  double* direct = memory.reserve(values);
  eliminate(solver.plan(), coefficients, direct);
  for (const int lane : failed) {
    for (std::size_t k = lane; k < values; k += lanes) outputs[k] = direct[k];
  }
}

int count_iterations(const Multigrid& multigrid, std::span<const double> coefficients, int most) {
  MIMC_ASSERT(std::ssize(coefficients) == multigrid.coefficients);
  const Kernels& narrowest = available_kernels().back();
  const std::size_t lanes = narrowest.lanes;
  std::array<Scratch, 2> arrays;
  double* in = arrays[0].reserve(coefficients.size() * lanes);
  for (std::size_t k = 0; k < coefficients.size() * lanes; ++k) in[k] = coefficients[k / lanes];
  const Iterated result =
      LaneSolver(narrowest).iterate(multigrid, in, arrays[1].reserve(multigrid.outputs() * lanes), most);
  return result.failed.empty() ? result.iterations : 0;
}

}  // namespace mimc::cpu
