#include "multigrid/boomeramg.hpp"

#include <HYPRE.h>
#include <HYPRE_parcsr_ls.h>
#include <fmt/format.h>

#include <cmath>
#include <memory>
#include <numeric>

#include "support/machine.hpp"
#include "support/point.hpp"

namespace mimc::bench {
namespace {

/// All use HMIS coarsening, extended+i interpolation of at most 4 entries, and a symmetric pair of
/// Gauss-Seidel sweeps, as hypre's manual advises for 3D diffusion.
struct Tuning {
  double strength;
  int aggressive_levels;
};
constexpr std::array<Tuning, 4> kTunings = {{{0.25, 1}, {0.5, 1}, {0.25, 0}, {0.5, 0}}};

template <class Handle>
using Held = std::shared_ptr<std::remove_pointer_t<Handle>>;

class HypreSystem {
 public:
  explicit HypreSystem(const MatrixAndLoad& system) : rows_(system.matrix.rows()) {
    std::iota(rows_.begin(), rows_.end(), 0);
    const int last = system.matrix.rows() - 1;
    std::vector<int> lengths(rows_.size());
    std::adjacent_difference(system.matrix.start.begin() + 1, system.matrix.start.end(), lengths.begin());
    HYPRE_IJMatrix made = nullptr;
    HYPRE_IJMatrixCreate(MPI_COMM_WORLD, 0, last, 0, last, &made);
    matrix_ = {made, HYPRE_IJMatrixDestroy};
    HYPRE_IJMatrixSetObjectType(made, HYPRE_PARCSR);
    HYPRE_IJMatrixSetRowSizes(made, lengths.data());
    HYPRE_IJMatrixInitialize(made);
    HYPRE_IJMatrixSetValues(made, last + 1, lengths.data(), rows_.data(), system.matrix.column.data(),
                            system.matrix.value.data());
    HYPRE_IJMatrixAssemble(made);
    HYPRE_IJMatrixGetObject(made, reinterpret_cast<void**>(&a));
    load_ = vector_of(system.load, b);
    solution_ = vector_of(system.load, x);
  }

  [[nodiscard]] std::vector<double> solution() const {
    std::vector<double> values(rows_.size());
    HYPRE_IJVectorGetValues(solution_.get(), static_cast<int>(rows_.size()), rows_.data(), values.data());
    return values;
  }

  HYPRE_ParCSRMatrix a = nullptr;
  HYPRE_ParVector b = nullptr, x = nullptr;

 private:
  Held<HYPRE_IJVector> vector_of(const std::vector<double>& values, HYPRE_ParVector& object) const {
    const auto size = static_cast<int>(values.size());
    HYPRE_IJVector made = nullptr;
    HYPRE_IJVectorCreate(MPI_COMM_WORLD, 0, size - 1, &made);
    HYPRE_IJVectorSetObjectType(made, HYPRE_PARCSR);
    HYPRE_IJVectorInitialize(made);
    HYPRE_IJVectorSetValues(made, size, rows_.data(), values.data());
    HYPRE_IJVectorAssemble(made);
    HYPRE_IJVectorGetObject(made, reinterpret_cast<void**>(&object));
    return {made, HYPRE_IJVectorDestroy};
  }

  std::vector<int> rows_;
  Held<HYPRE_IJMatrix> matrix_;
  Held<HYPRE_IJVector> load_, solution_;
};

Held<HYPRE_Solver> set_up(const HypreSystem& system, const Tuning& tuning) {
  constexpr int kHmis = 10;
  constexpr int kExtendedPlusI = 6;
  constexpr int kForward = 3;
  constexpr int kBackward = 4;
  HYPRE_Solver amg = nullptr;
  HYPRE_BoomerAMGCreate(&amg);
  HYPRE_BoomerAMGSetCoarsenType(amg, kHmis);
  HYPRE_BoomerAMGSetInterpType(amg, kExtendedPlusI);
  HYPRE_BoomerAMGSetPMaxElmts(amg, 4);
  HYPRE_BoomerAMGSetCycleRelaxType(amg, kForward, 1);
  HYPRE_BoomerAMGSetCycleRelaxType(amg, kBackward, 2);
  HYPRE_BoomerAMGSetStrongThreshold(amg, tuning.strength);
  HYPRE_BoomerAMGSetAggNumLevels(amg, tuning.aggressive_levels);
  HYPRE_BoomerAMGSetKeepTranspose(amg, 1);
  HYPRE_BoomerAMGSetTol(amg, 0);
  HYPRE_BoomerAMGSetMaxIter(amg, 1);
  HYPRE_BoomerAMGSetup(amg, system.a, system.b, system.x);
  return {amg, HYPRE_BoomerAMGDestroy};
}

/// Returns its seconds.
double solve(const HypreSystem& system, HYPRE_Solver amg, int iterations, double residual = 0) {
  HYPRE_Solver cg = nullptr;
  HYPRE_ParCSRPCGCreate(MPI_COMM_WORLD, &cg);
  const Held<HYPRE_Solver> held(cg, HYPRE_ParCSRPCGDestroy);
  HYPRE_ParCSRPCGSetTol(cg, residual);
  HYPRE_ParCSRPCGSetMaxIter(cg, iterations);
  const auto is_set_up = [](HYPRE_Solver, HYPRE_ParCSRMatrix, HYPRE_ParVector, HYPRE_ParVector) { return 0; };
  HYPRE_ParCSRPCGSetPrecond(cg, HYPRE_BoomerAMGSolve, is_set_up, amg);
  HYPRE_ParCSRPCGSetup(cg, system.a, system.b, system.x);
  HYPRE_ParVectorSetConstantValues(system.x, 0);
  const Stopwatch watch;
  HYPRE_ParCSRPCGSolve(cg, system.a, system.b, system.x);
  HYPRE_ClearAllErrors();  // stopping at `iterations` counts as one
  return watch.seconds();
}

}  // namespace

double relative_error(const std::vector<double>& values, const std::vector<double>& exact) {
  double error = 0;
  double size = 0;
  for (std::size_t i = 0; i < exact.size(); ++i) {
    error += (values[i] - exact[i]) * (values[i] - exact[i]);
    size += exact[i] * exact[i];
  }
  return std::sqrt(error / size);
}

BoomerAmg::BoomerAmg(const MatrixAndLoad& sample, const MatrixAndLoad& plain)
    : sample_(sample), plain_(plain) {
  MPI_Init(nullptr, nullptr);
  std::atexit([] { MPI_Finalize(); });
  HYPRE_Init();
  const HypreSystem system(sample);
  solve(system, set_up(system, kTunings[0]).get(), 500, 1e-13);
  exact_ = system.solution();
}

HypreTime BoomerAmg::fastest(double error, bool is_frozen) const {
  const HypreSystem system(sample_);
  const HypreSystem for_hierarchy(is_frozen ? plain_ : sample_);
  HypreTime best{kInfinity, 0, ""};
  for (const Tuning& tuning : kTunings) {
    const Stopwatch watch;
    const auto amg = set_up(for_hierarchy, tuning);
    const double setting_up = is_frozen ? 0 : watch.seconds();
    if (setting_up > best.seconds) continue;
    // The error falls geometrically, so its first steps say about how many are needed.
    constexpr int kTrial = 10;
    solve(system, amg.get(), kTrial);
    int iterations =
        static_cast<int>(kTrial * std::log(error) / std::log(relative_error(system.solution(), exact_))) - 1;
    double seconds = solve(system, amg.get(), iterations);
    const bool was_enough = relative_error(system.solution(), exact_) <= error;
    for (const int step = was_enough ? -1 : 1; iterations + step > 0 && iterations < 500;) {
      const double time = solve(system, amg.get(), iterations + step);
      const bool is_enough = relative_error(system.solution(), exact_) <= error;
      if (was_enough && !is_enough) break;
      iterations += step;
      seconds = time;
      if (is_enough && !was_enough) break;
    }
    if (setting_up + seconds < best.seconds)
      best = {setting_up + seconds, iterations,
              fmt::format("strength {}, {} aggressive", tuning.strength, tuning.aggressive_levels)};
  }
  return best;
}

}  // namespace mimc::bench
