#include "backend/reference/engine.hpp"

#include <fmt/format.h>

#include <Eigen/SparseCholesky>

#include "backend/host_engine.hpp"
#include "backend/reference/sparse_system.hpp"

namespace mimc::reference {
namespace {

using Systems = std::map<int, SparseSystem>;
using Rows = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

void multiply(const SparseRows& matrix, const double* in, double* out) {
  for (int row = 0; row < matrix.rows(); ++row) {
    double sum = 0;
    for (int k = matrix.start[row]; k < matrix.start[row + 1]; ++k)
      sum += matrix.value[k] * in[matrix.column[k]];
    out[row] = sum;
  }
}

void contract(const Contraction& stage, const double* in, double* out) {
  const auto factor = Eigen::MatrixXd::Map(stage.factor.data(), stage.points, stage.functions);
  for (std::ptrdiff_t g = 0; g < stage.groups(); ++g) {
    const std::ptrdiff_t first = stage.group_start[g];
    const std::ptrdiff_t members = stage.group_start[g + 1] - first;
    const auto from = Rows::Map(in + first * stage.inner, members, stage.inner);
    auto to = Rows::Map(out + g * stage.points * stage.inner, stage.points, stage.inner);
    const auto functions = Eigen::VectorXi::Map(&stage.function[first], members);
    if (functions[members - 1] - functions[0] == members - 1) {
      to.noalias() = factor.middleCols(functions[0], members) * from;
    } else {
      to.noalias() = Eigen::MatrixXd(factor(Eigen::all, functions)) * from;
    }
  }
}

class PlainWorker final : public Worker {
 public:
  explicit PlainWorker(const Systems& systems) : systems_(systems) {}

  void draw(const NormalsView& view, std::int64_t first, double* normals) override {
    for (int q = 0; q < view.quad_count; ++q, normals += 4) draw_quad(view, q, first, normals, 1);
  }

  void multiply_table(const double* table, int rows, int columns, const double* in, double* out) override {
    Eigen::VectorXd::Map(out, rows).noalias() =
        Eigen::MatrixXd::Map(table, rows, columns) * Eigen::VectorXd::Map(in, columns);
  }

  void compose(const Composition& map, const double* normals, double* z) override {
    if (map.is_tabulated())
      return multiply_table(map.table.data(), map.padded_cells(), map.terms, normals, z);
    double* in = scratch_[0].reserve(map.scratch());
    double* out = scratch_[1].reserve(map.scratch());
    multiply(map.gather, normals, in);
    for (const Contraction& stage : map.contractions) {
      contract(stage, in, out);
      std::swap(in, out);
    }
    multiply(map.average->weights, in, z);
  }

  void exponentiate(std::span<const cpu::SignedPart> parts, int rows, double* out) override {
    for (int row = 0; row < rows; ++row) {
      double z = 0;
      for (const auto& part : parts) z += part.sign * part.values[row];
      out[row] = std::exp(z);
    }
  }

  void solve(int level, const double* coefficients, double* components) override {
    const SparseSystem& system = systems_.at(level);
    Solver& solver = solvers_.try_emplace(level, system).first->second;
    const auto unknowns = solver.values.matrix.rows();
    system.assemble(coefficients, solver.values);
    if (unknowns > 0) {
      solver.cholesky.factorize(solver.values.matrix);
      solver.solution.head(unknowns) = solver.cholesky.solve(solver.values.border.col(0).head(unknowns));
      if (solver.cholesky.info() != Eigen::Success) solver.solution.head(unknowns).setConstant(NAN);
    }
    readout_.run(system.wiring(), 1, components,
                 [&](double* outputs) { system.evaluate(solver.values, solver.solution, outputs); });
  }

 private:
  struct Solver {
    explicit Solver(const SparseSystem& system)
        : values(system.make_values()), solution(Eigen::VectorXd::Constant(values.border.rows(), -1)) {
      cholesky.analyzePattern(values.matrix);
    }
    SparseSystem::Values values;
    Eigen::VectorXd solution;
    Eigen::SimplicialLDLT<Eigen::SparseMatrix<double>, Eigen::Upper, Eigen::NaturalOrdering<int>> cholesky;
  };

  const Systems& systems_;
  std::map<int, Solver> solvers_;
  std::array<Scratch, 2> scratch_;
  HostReadout readout_;
};

class PlainEngine final : public HostEngine {
 public:
  PlainEngine(Discretisation& problem, int threads) : HostEngine(problem, threads, 1), problem_(problem) {}

  [[nodiscard]] std::string name() const override { return "reference"; }
  [[nodiscard]] std::string description() const override {
    return fmt::format("Eigen, {} thread{}", threads(), threads() == 1 ? "" : "s");
  }

 private:
  std::unique_ptr<Worker> make_worker() override { return std::make_unique<PlainWorker>(systems_); }
  void prepare(int level) override {
    if (!systems_.contains(level)) systems_.try_emplace(level, problem_.system(level));
  }

  Discretisation& problem_;
  Systems systems_;
};

}  // namespace

std::unique_ptr<Engine> make_engine(Discretisation& problem, int threads) {
  return std::make_unique<PlainEngine>(problem, threads);
}

}  // namespace mimc::reference
