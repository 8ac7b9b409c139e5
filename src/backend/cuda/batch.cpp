#include "backend/cuda/batch.hpp"

namespace mimc::cuda {

Device::Device(Discretisation& problem, int number)
    : multiprocessors(device_attribute(cudaDevAttrMultiProcessorCount, number)), resident(problem, bus) {}

std::size_t DeviceBatch::composing_bytes(const Recipe::Pass& pass) {
  std::size_t rows = 0;
  for (const Recipe::Segment& segment : pass.segments) {
    rows += segment.map->gather.rows() + segment.map->padded_cells();
    for (const Contraction& stage : segment.map->contractions) rows += stage.outputs();
  }
  return rows * sizeof(double);
}

std::size_t DeviceBatch::solving_bytes(Discretisation& problem, int level) {
  LevelSolver& solver = problem.solver(level);
  const std::size_t rows =
      solver.multigrid() != nullptr ? IterativeSystems::rows(solver) : solver.waves().workspace;
  return sizeof(double) * (solver.slots() + rows);
}

DeviceBatch::Drawn DeviceBatch::draw(const Inputs& inputs, std::int64_t first, int samples, bool widens) {
  auto* normals = scratch_.take<double>(std::int64_t{inputs.rows()} * samples);
  draws_.add({{inputs.stream, lists_.upload(inputs.quads), lists_.upload(inputs.sobol_dimension),
               device_.resident.sobol_table(), inputs.rows() / 4, inputs.replicate_bits},
              first,
              samples,
              normals});
  if (!widens || inputs.widenings.empty()) return {normals, nullptr};
  auto* weights = scratch_.take<double>(samples);
  widenings_.add({lists_.upload(inputs.widenings), static_cast<int>(inputs.widenings.size()), samples,
                  normals, weights});
  return {normals, weights};
}

DeviceBatch::MeshArrays DeviceBatch::add_mesh(int level, int columns) {
  const DeviceMesh& mesh = device_.resident.mesh(level);
  const WaveSchedule& schedule = *mesh.schedule;
  auto* slots = scratch_.take<double>(std::int64_t{mesh.solver->slots()} * columns);
  if (mesh.multigrid != nullptr)
    return {slots,
            iterative_meshes_.try_emplace(level, mesh, slots, columns, scratch_).first->second.components};
  auto* workspace = scratch_.take<double>(std::int64_t{schedule.workspace} * columns);
  const auto row = [&](std::int64_t address) { return workspace + address * columns; };
  if (schedule.solution >= 0)
    fields_.add(
        {mesh.fields, columns, row(schedule.solution), row(schedule.components + mesh.plan->scalars)});
  meshes_[level] = {mesh.waves, slots, workspace, columns};
  return {slots, row(schedule.components)};
}

const double* DeviceBatch::compose_segment(const Recipe::Segment& segment, const double* normals,
                                           int samples) {
  const DeviceComposition& map = device_.resident.composition(segment.map);
  const double* in = normals + std::int64_t{segment.first_row} * samples;
  const auto multiply = [&](TaskList<SparseProduct>& list, const SparseView& matrix) {
    if (segment.map->is_tabulated()) return;
    auto* out = scratch_.take<double>(std::int64_t{matrix.rows} * samples);
    list.add({matrix, samples, std::exchange(in, out), out});
  };
  multiply(gathers_, map.gather);
  for (std::size_t axis = 0; axis < map.contractions.size(); ++axis) {
    const ContractionView& stage = map.contractions[axis];
    auto* out = scratch_.take<double>(std::int64_t{stage.groups} * stage.points * stage.inner * samples);
    contractions_[axis].add({stage, samples, std::exchange(in, out), out});
  }
  multiply(averages_, map.average);
  return in;
}

void DeviceBatch::compose(const Recipe::Pass& pass, std::span<const Recipe::Solve> solves,
                          const double* normals, int samples, double* slots, int stride) {
  std::vector<const double*> composed;
  composed.reserve(pass.segments.size());
  for (const Recipe::Segment& segment : pass.segments)
    composed.push_back(compose_segment(segment, normals, samples));
  exponentials_.add({nullptr, 0, 1, static_cast<int>(solves.size()) * samples, stride, slots});
  for (const Recipe::Solve& solve : solves) {
    for (int field = 0; field < pass.fields(); ++field) {
      std::vector<Exponentiate::Part> parts;
      for (std::size_t s = 0; s < composed.size(); ++s) {
        if (pass.segments[s].field == field && solve.signs[s] != 0)
          parts.push_back({composed[s], 1.0 * solve.signs[s]});
      }
      const int first = pass.first_slot[field];
      exponentials_.add({lists_.upload(parts), static_cast<int>(parts.size()),
                         pass.first_slot[field + 1] - first, samples, stride,
                         slots + std::int64_t{first} * stride});
    }
    slots += samples;
  }
}

void DeviceBatch::solve() {
  cudaStream_t stream = device_.bus.stream();
  MIMC_CHECKED(cudaEventRecord, device_.ready, stream);
  const auto join = [&] {
    for (const auto& [level, systems] : meshes_)
      MIMC_CHECKED(cudaStreamWaitEvent, stream, device_.queues[level].done, 0);
  };
  try {
    for (const auto& mesh : meshes_) {
      MeshQueue& own = device_.queues[mesh.first];
      MIMC_CHECKED(cudaStreamWaitEvent, own.stream, device_.ready, 0);
      own.graph.launch(own.stream, mesh.second, [&] {
        queue_elimination(own.stream, device_.resident.mesh(mesh.first), mesh.second,
                          device_.multiprocessors);
      });
      MIMC_CHECKED(cudaEventRecord, own.done, own.stream);
    }
    for (const auto& [level, systems] : iterative_meshes_)
      iterate(device_.bus, device_.queues[level].graph, systems, device_.multiprocessors);
  } catch (...) {
    join();  // before their memory is used again
    throw;
  }
  join();
}

void DeviceBatch::launch_all(StageSeconds* profile) {
  // All the lists go up in one copy, before the first launch.
  const auto uploaded = [&](const auto&... list) {
    return [&bus = device_.bus, ... tasks = list.upload(lists_)] { (launch(bus.stream(), tasks), ...); };
  };
  const auto normals = uploaded(draws_, widenings_);
  const auto composition =
      uploaded(gathers_, contractions_[0], contractions_[1], contractions_[2], averages_);
  const auto exponentials = uploaded(exponentials_);
  const auto fields = uploaded(fields_);
  const auto differences = uploaded(differences_);

  if (profile != nullptr) device_.bus.wait();
  Stopwatch watch;
  const auto run = [&](Stage stage, const auto&... step) {
    (step(), ...);
    if (profile == nullptr) return;
    device_.bus.wait();
    (*profile)[static_cast<int>(stage)] += watch.lap();
  };
  run(Stage::normals, normals);
  run(Stage::compose, composition);
  run(Stage::exponentiate, exponentials);
  run(
      Stage::solve, [&] { solve(); }, fields);
  run(Stage::reduce, differences);
}

}  // namespace mimc::cuda
