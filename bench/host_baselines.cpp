#include <cblas.h>
#include <omp.h>

#include <Eigen/CholmodSupport>
#include <Eigen/SparseCholesky>

#include "backend/reference/solve.hpp"
#include "baselines.hpp"
#include "support/fail.hpp"

namespace mimc::bench {
namespace {

using Matrix = Eigen::SparseMatrix<double>;

template <class Solver>
std::function<void()> timed_solver(const std::shared_ptr<Solver>& solver, const LinearSystem& system) {
  const reference::SparseSystem sparse(system);
  auto values = sparse.make_values();
  sparse.assemble(std::vector(system.coefficients, 1.0).data(), values);
  solver->analyzePattern(values.matrix);
  const Eigen::VectorXd load = values.border.col(0).head(system.unknowns);
  return [solver, matrix = values.matrix, load, solution = Eigen::VectorXd(load)]() mutable {
    solver->factorize(matrix);
    solution = solver->solve(load);
    if (solver->info() != Eigen::Success) fail("a baseline solver failed");
  };
}

}  // namespace

std::function<void()> host_solver(HostSolver solver, const LinearSystem& system) {
  if (solver == HostSolver::eigen) {
    return timed_solver(
        std::make_shared<Eigen::SimplicialLDLT<Matrix, Eigen::Upper, Eigen::NaturalOrdering<int>>>(), system);
  }
  openblas_set_num_threads(1);
  auto cholmod = std::make_shared<Eigen::CholmodDecomposition<Matrix, Eigen::Upper>>();
  cholmod->setMode(solver == HostSolver::cholmod_supernodal ? Eigen::CholmodSupernodalLLt
                                                            : Eigen::CholmodLDLt);
  cholmod->cholmod().nmethods = 4;  // the best of AMD, METIS and its own nested dissection
  return [solve = timed_solver(cholmod, system)] {
    const int levels = omp_get_max_active_levels();
    omp_set_max_active_levels(0);  // CHOLMOD asks for threads by number
    solve();
    omp_set_max_active_levels(levels);
  };
}

std::function<void()> dgemm(int size) {
  openblas_set_num_threads(1);
  const std::vector ones(static_cast<std::size_t>(size) * size, 1.0);
  return [size, a = ones, b = ones, c = ones]() mutable {
    cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, size, size, size, 1, a.data(), size, b.data(),
                size, 0, c.data(), size);
  };
}

}  // namespace mimc::bench
