#include "backend/cuda/iteration.hpp"

#include "backend/cpu/solve.hpp"
#include "cuda/multigrid.hpp"

namespace mimc::cuda {
namespace {

std::size_t exchange_rows(const Multigrid& multigrid) {
  return std::size_t{2} * std::max(multigrid.vector.count(), multigrid.border.count());
}

class DeviceOperations final : public GridOperations {
 public:
  DeviceOperations(Bus& bus, Graph& cycle, const IterativeSystems& systems, int multiprocessors)
      : bus_(bus),
        cycle_(cycle),
        systems_(systems),
        resident_(*systems.resident),
        multigrid_(*resident_.multigrid),
        multiprocessors_(multiprocessors) {}

  [[nodiscard]] double* at(std::int64_t address) const {
    return systems_.workspace + address * systems_.columns;
  }

  void assemble(int level) override {
    multiply_sparse(resident_.levels[level].assembly,
                    level == 0 ? systems_.coefficients : at(multigrid_.levels[level - 1].values),
                    multigrid_.levels[level].values);
  }

  void multiply(int in, int out) override {
    on_rows(GridRows::Step::product, 0, 0, multigrid_.rows(), in, out);
  }

  void sweep_forward(int number, int residual) override {
    const GridLevel& level = multigrid_.levels[number];
    for (int stage = 0; stage < level.order.stages(); ++stage)
      on_stage(GridRows::Step::forward, number, stage);
    on_rows(GridRows::Step::remainder, number, 0, level.rows(), level.solution, residual);
  }

  void sweep_backward(int level, int /*scratch*/) override {
    for (int stage = multigrid_.levels[level].order.stages() - 1; stage >= 0; --stage)
      on_stage(GridRows::Step::backward, level, stage);
  }

  void restrict_to_next(int level, int in) override {
    multiply_sparse(resident_.levels[level].restriction, at(in), multigrid_.levels[level + 1].load);
  }

  void prolong_from_next(int level) override {
    multiply_sparse(resident_.levels[level].prolongation, at(multigrid_.levels[level + 1].solution),
                    multigrid_.levels[level].solution, true);
  }

  void solve_coarsest() override {
    queue_elimination(bus_.stream(), resident_, coarsest(), multiprocessors_);
    multiply_sparse(
        resident_.extraction,
        systems_.coarsest_workspace + std::int64_t{resident_.schedule->solution} * systems_.columns,
        multigrid_.levels.back().solution);
  }

  void precondition(const Multigrid& multigrid) override {
    cycle_.launch(bus_.stream(), coarsest(), [&] { GridOperations::precondition(multigrid); });
  }

  void fill(int address, int rows, double value) override {
    launch(bus_.stream(), Fill{std::int64_t{rows} * systems_.columns, value, at(address)});
  }

  void combine(const BySample& keep, int to, const BySample& add, int from) override {
    bus_.upload(systems_.exchange, keep.data(), keep.size() * sizeof(double));
    bus_.upload(systems_.exchange + keep.size(), add.data(), add.size() * sizeof(double));
    launch(bus_.stream(), Combine{multigrid_.rows(), systems_.columns, systems_.exchange, at(from), at(to)});
  }

  std::vector<double> sum(const Segments& segments, int a, int b) override {
    launch(bus_.stream(), SumSegments{&segments == &multigrid_.vector ? resident_.vector : resident_.border,
                                      systems_.columns, at(a), at(b), systems_.exchange});
    std::vector<double> sums(std::size_t{2} * segments.count() * systems_.columns);
    bus_.download(sums.data(), systems_.exchange, sums.size() * sizeof(double));
    return sums;
  }

 private:
  [[nodiscard]] Systems coarsest() const {
    return {resident_.waves, at(multigrid_.levels.back().values), systems_.coarsest_workspace,
            systems_.columns};
  }

  void multiply_sparse(const SparseView& matrix, const double* in, int out, bool adds = false) {
    launch(bus_.stream(), SparseProduct{matrix, systems_.columns, in, at(out), adds});
  }

  void on_rows(GridRows::Step step, int level, int begin, int end, int in, int out) {
    launch(bus_.stream(), GridRows{step, resident_.levels[level].pattern, begin, end, systems_.columns,
                                   at(multigrid_.levels[level].values), at(in), at(out)});
  }

  void on_stage(GridRows::Step step, int number, int stage) {
    const GridLevel& level = multigrid_.levels[number];
    const auto first_row = [&](int of_stage) {
      return level.order.range_start[level.order.stage_start[of_stage]];
    };
    on_rows(step, number, first_row(stage), first_row(stage + 1), level.load, level.solution);
  }

  Bus& bus_;
  Graph& cycle_;
  const IterativeSystems& systems_;
  const DeviceSolver& resident_;
  const Multigrid& multigrid_;
  int multiprocessors_;
};

void solve_on_host(Bus& bus, const IterativeSystems& systems, std::span<const int> failed) {
  const Multigrid& multigrid = *systems.resident->multigrid;
  const std::size_t columns = systems.columns;
  const std::size_t output_rows = multigrid.outputs();
  const auto fetch = [&](const double* array, std::size_t rows) {
    std::vector<double> values(rows * columns);
    bus.download(values.data(), array, values.size() * sizeof(double));
    return values;
  };
  const std::vector<double> coefficients = fetch(systems.coefficients, multigrid.coefficients);
  std::vector<double> outputs = fetch(systems.outputs, output_rows);
  const cpu::Kernels& kernels = cpu::available_kernels()[0];
  const std::size_t lanes = kernels.lanes;
  cpu::LaneSolver solver(kernels);
  std::array<Scratch, 2> arrays;
  double* in = arrays[0].reserve(multigrid.coefficients * lanes);
  double* out = arrays[1].reserve(output_rows * lanes);
  for (std::size_t first = 0; first < failed.size(); first += lanes) {
    const auto column_of = [&](std::size_t k) {
      return k / lanes * columns + failed[std::min(first + k % lanes, failed.size() - 1)];
    };
    for (std::size_t k = 0; k < multigrid.coefficients * lanes; ++k) in[k] = coefficients[column_of(k)];
    solver.eliminate(systems.resident->solver->plan(), in, out);
    for (std::size_t k = 0; k < output_rows * lanes; ++k) outputs[column_of(k)] = out[k];
  }
  bus.upload(systems.outputs, outputs.data(), outputs.size() * sizeof(double));
}

}  // namespace

std::size_t IterativeSystems::rows(LinearSolver& solver) {
  const Multigrid& multigrid = solver.coloured_multigrid();
  return exchange_rows(multigrid) + multigrid.outputs() + multigrid.workspace + solver.waves().workspace;
}

IterativeSystems::IterativeSystems(const DeviceSolver& on, const double* given_coefficients, int count,
                                   Region& scratch)
    : resident(&on),
      columns(count),
      coefficients(given_coefficients),
      workspace(scratch.take<double>(std::int64_t{on.multigrid->workspace} * count)),
      coarsest_workspace(scratch.take<double>(std::int64_t{on.schedule->workspace} * count)),
      exchange(scratch.take<double>(exchange_rows(*on.multigrid) * count)),
      outputs(scratch.take<double>(std::int64_t{on.multigrid->outputs()} * count)) {}

void iterate(Bus& bus, Graph& cycle, const IterativeSystems& systems, int multiprocessors) {
  const Multigrid& multigrid = *systems.resident->multigrid;
  DeviceOperations operations(bus, cycle, systems, multiprocessors);
  const Iterated result =
      conjugate_gradients(multigrid, operations, systems.columns, most_iterations(multigrid));
  bus.upload(systems.outputs, result.functionals.data(), result.functionals.size() * sizeof(double));
  launch(bus.stream(),
         SparseProduct{systems.resident->iterated_extraction, systems.columns,
                       operations.at(multigrid.unknowns), systems.outputs + result.functionals.size()});
  if (!result.failed.empty()) solve_on_host(bus, systems, result.failed);
}

}  // namespace mimc::cuda
