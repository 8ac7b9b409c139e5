#include "backend/cuda/resident.hpp"

#include "support/fail.hpp"

namespace mimc::cuda {
namespace {

constexpr std::size_t kFirstBytes = 512 << 20;
constexpr std::size_t kListsDivisor = 16;  // of the memory
constexpr int kWantedSamples = 64;         // in a batch with a new solver

/// Stands in for a Region, to add up what would be uploaded.
struct Meter {
  template <class Values>
  const std::ranges::range_value_t<Values>* upload(const Values& values) {
    bytes += in_whole_sectors(values.size() * sizeof *values.data());
    return nullptr;
  }
  std::size_t bytes = 0;
};

SparseView place(auto& region, const SparseRows& matrix) {
  return {region.upload(matrix.start), region.upload(matrix.column), region.upload(matrix.value),
          matrix.rows()};
}

DeviceSolver place(auto& region, LinearSolver& solver) {
  const Multigrid* multigrid = solver.multigrid() == nullptr ? nullptr : &solver.coloured_multigrid();
  const Plan& plan = multigrid == nullptr ? solver.plan() : multigrid->coarsest;
  const WaveSchedule& schedule = solver.waves();
  DeviceSolver copy{
      &solver,
      &plan,
      &schedule,
      {region.upload(schedule.fronts), region.upload(schedule.children), region.upload(schedule.positions),
       region.upload(schedule.rows), region.upload(schedule.entries), region.upload(plan.assembly),
       region.upload(schedule.strips), region.upload(schedule.squares)},
      place(region, plan.extraction),
      multigrid};
  if (multigrid == nullptr) return copy;
  for (const GridLevel& level : multigrid->levels) {
    copy.levels.push_back({{region.upload(level.start), region.upload(level.column), level.start.back(),
                            region.upload(level.upper_start), region.upload(level.upper)},
                           place(region, level.assembly),
                           place(region, level.prolongation),
                           place(region, level.restriction)});
  }
  copy.vector = {region.upload(multigrid->vector.start), nullptr, multigrid->vector.count()};
  copy.border = {region.upload(multigrid->border.start), region.upload(multigrid->border.column),
                 multigrid->border.count()};
  copy.iterated_extraction = place(region, multigrid->extraction);
  return copy;
}

/// All but its average, which compositions share.
DeviceComposition place(auto& region, const Composition& map) {
  if (map.is_tabulated())
    return {{}, {{region.upload(map.table), nullptr, nullptr, map.padded_cells(), map.terms, 1, 1}}};
  DeviceComposition copy{place(region, map.gather), {}};
  for (const Contraction& stage : map.contractions) {
    ContractionView& view = copy.contractions.emplace_back(stage.view());
    const bool is_dense = &stage == &map.contractions.back();
    view.factor = region.upload(stage.factor);
    view.group_start = is_dense ? nullptr : region.upload(stage.group_start);
    view.function = is_dense ? nullptr : region.upload(stage.function);
  }
  return copy;
}

SparseView place(auto& region, const CellAverage& average) {
  return place(region, average.weights);
}

KrigingView place(auto& region, const Kriging& map) {
  return {region.upload(map.tables), region.upload(map.gains), map.data, map.state, map.head};
}

const CoefficientProduct* place(auto& region, const Products& products) {
  return region.upload(products);
}

std::vector<TakeMaxima> place(auto& region, const MaximaStages& stages) {
  std::vector<TakeMaxima> tasks;
  for (const Maxima& stage : stages) {
    tasks.push_back({place(region, stage.rows), region.upload(stage.start), region.upload(stage.sign),
                     stage.outputs(), 0, 0, nullptr, nullptr});
  }
  return tasks;
}

/// Calls visit(object, copies) for each of `needed` that has none in `copies`.
void for_each_missing(const auto& needed, auto& copies, const auto& visit) {
  for (const auto& object : needed) {
    if (!copies.contains(object)) visit(object, copies);
  }
}

}  // namespace

Needs::Needs(const Program& program, std::size_t bytes) : scratch_bytes(bytes) {
  for (const Program::Step& step : program.steps()) {
    if (const auto* own = step.as<op::Draw>()) sobol = sobol || own->layout.uses_sobol();
    if (const auto* own = step.as<op::Krige>()) krigings.insert(own->map);
    if (const auto* own = step.as<op::Compose>()) compositions.insert(own->map);
    if (const auto* own = step.as<op::Coefficients>(); own != nullptr && own->products)
      products.insert(own->products);
    if (const auto* own = step.as<op::Solve>()) solvers.insert(own->solver);
    if (const auto* own = step.as<op::TakeMaxima>()) maxima.insert(own->stages);
  }
}

void Resident::for_all_missing(const Needs& needs, const auto& visit) {
  for_each_missing(needs.solvers, solvers_, visit);
  for_each_missing(needs.products, products_, visit);
  for_each_missing(needs.maxima, maxima_, visit);
  for_each_missing(needs.krigings, krigings_, visit);
  for_each_missing(needs.compositions, compositions_, visit);
  std::set<std::shared_ptr<const CellAverage>> averages;
  for (const auto& map : needs.compositions) {
    if (!map->is_tabulated()) averages.insert(map->average);
  }
  for_each_missing(averages, averages_, visit);
}

std::size_t Resident::missing_bytes(const Needs& needs) {
  Meter meter;
  if (needs.sobol && sobol_ == nullptr) meter.upload(mimc::sobol_table());
  for_all_missing(needs, [&](const auto& object, auto& /*copies*/) { place(meter, *object); });
  return meter.bytes;
}

bool Resident::has_solvers_of(const Needs& needs) const {
  return std::ranges::all_of(needs.solvers, [&](const auto& solver) { return solvers_.contains(solver); });
}

void Resident::copy(const Needs& needs) {
  if (needs.sobol && sobol_ == nullptr) sobol_ = free_.upload(mimc::sobol_table());
  for_all_missing(needs,
                  [&](const auto& object, auto& copies) { copies.emplace(object, place(free_, *object)); });
}

void Resident::drop_all() {
  solvers_.clear();
  products_.clear();
  maxima_.clear();
  compositions_.clear();
  averages_.clear();
  krigings_.clear();
  sobol_ = nullptr;
  free_ = Region(memory_.data(), memory_.size(), bus_);
  const std::size_t list_bytes = in_whole_sectors(memory_.size() / kListsDivisor);
  lists_ = Region(free_.take<char>(list_bytes), list_bytes, bus_);
}

/// It leaves half of what is free to other processes, unless `least` is more.
void Resident::allocate(std::size_t wanted, std::size_t least) {
  least += least / (kListsDivisor - 1) + 2 * kSectorBytes;
  wanted = std::max(wanted, least);
  std::size_t free = 0;
  std::size_t total = 0;
  MIMC_CHECKED(cudaMemGetInfo, &free, &total);
  free += memory_.size();
  if (least > free) {
    throw OutOfDeviceMemory(fmt::format("it needs {:.3g} MB, and {:.3g} are free",
                                        1e-6 * static_cast<double>(least), 1e-6 * static_cast<double>(free)));
  }
  if (memory_.size() > 0) bus_.wait();
  memory_ = {};
  drop_all();
  for (std::size_t bytes = std::max(least, std::min(wanted, free / 2));; bytes = std::max(least, bytes / 2)) {
    try {
      memory_ = DeviceArray<char>(bytes);
      break;
    } catch (const OutOfDeviceMemory&) {  // another process came first
      if (bytes == least) throw;
    }
  }
  is_at_ceiling_ = memory_.size() < wanted;
  drop_all();
}

bool Resident::load_beside(const Needs& needs, std::size_t reserved) {
  const bool would_grow = !is_at_ceiling_ && !has_solvers_of(needs);
  const std::size_t batch = needs.scratch_bytes * (would_grow ? kWantedSamples : kSamplesPerSector);
  if (missing_bytes(needs) + reserved + std::max(batch, memory_.size() / 2) >= free_.left()) return false;
  copy(needs);
  return true;
}

void Resident::load(const Needs& needs, std::size_t reserved) {
  if (load_beside(needs, reserved)) return;
  const bool would_grow = !is_at_ceiling_ && !has_solvers_of(needs);
  const std::size_t least_batch = reserved + needs.scratch_bytes * kSamplesPerSector;
  const std::size_t missing = missing_bytes(needs);
  if (missing == 0 && memory_.size() > 0 && least_batch <= free_.left()) return;
  const std::size_t kept = memory_.size() - free_.left() + missing;
  drop_all();
  if (const std::size_t least = missing_bytes(needs) + least_batch; would_grow || least >= free_.left())
    allocate(std::max({kFirstBytes, 2 * memory_.size(), 4 * (kept + reserved),
                       2 * kWantedSamples * needs.scratch_bytes}),
             least);
  copy(needs);
}

}  // namespace mimc::cuda
