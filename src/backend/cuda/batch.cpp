#include "backend/cuda/batch.hpp"

namespace mimc::cuda {
namespace {

std::size_t state_rows(const Recipe::Mix& mix) {
  return static_cast<std::size_t>(std::max(Kriging::blocks_for(mix.terms) - mix.map->head, 0)) *
         mix.map->state;
}

/// The same numbers as on the device, to rounding.
std::map<int, std::vector<double>> draw_parameters(const NormalLayout& inputs, std::int64_t first,
                                                   int samples, bool widens) {
  std::map<int, std::vector<double>> by_row;
  const NormalsView view = inputs.view();
  for (const int set : std::set{0, inputs.second_set}) {
    for (int row = set; row < set + inputs.count[0]; row += 4) {
      std::vector<Widening> widenings;
      for (const auto& [widened, width] : inputs.widenings) {
        if (widens && widened / 4 == row / 4) widenings.push_back({widened - row, width});
      }
      for (int n = 0; n < samples; ++n) {
        std::array<double, 4> quad{};
        draw_quad(view, row / 4, first + n, quad.data(), 1);
        widen(widenings.data(), static_cast<int>(widenings.size()), quad.data(), 1);
        for (int i = 0; i < 4; ++i) by_row[row + i].push_back(quad[i]);
      }
    }
  }
  return by_row;
}

}  // namespace

Device::Device(Discretisation& problem, int number)
    : parameters(problem.problem().parameters),
      evaluate_factors(parameters.evaluator()),
      multiprocessors(device_attribute(cudaDevAttrMultiProcessorCount, number)),
      resident(problem, bus) {}

std::size_t DeviceBatch::composing_bytes(const Recipe::Pass& pass, const Parameters& parameters) {
  std::size_t rows = pass.wiring->products.empty() ? 0 : pass.solves.size() * parameters.factors().size();
  for (const Recipe::Mix& mix : pass.mixes) rows += mix.factors.size() + state_rows(mix) + mix.rows();
  for (const Recipe::Segment& segment : pass.segments) {
    rows += segment.map->gather.rows() + segment.map->padded_cells();
    for (const Contraction& stage : segment.map->contractions) rows += stage.outputs();
  }
  return rows * sizeof(double);
}

std::size_t DeviceBatch::solving_bytes(Discretisation& problem, int level) {
  LevelSolver& solver = problem.solver(level);
  std::size_t rows =
      solver.multigrid() != nullptr ? IterativeSystems::rows(solver) : solver.waves().workspace;
  for (const Maxima& stage : solver.wiring().readout) rows += stage.outputs();
  return sizeof(double) * (solver.coefficients() + rows);
}

DeviceBatch::Drawn DeviceBatch::draw(const NormalLayout& inputs, std::int64_t first, int samples,
                                     bool widens) {
  auto* normals = scratch_.take<double>(std::int64_t{inputs.rows()} * samples);
  draws_.add({{inputs.stream, lists_.upload(inputs.quads), lists_.upload(inputs.sobol_dimension),
               device_.resident.sobol_table(), inputs.rows() / 4, inputs.replicate_bits},
              first,
              samples,
              normals});
  auto of_parameters = draw_parameters(inputs, first, samples, widens);
  if (!widens || inputs.widenings.empty()) return {normals, nullptr, std::move(of_parameters)};
  auto* weights = scratch_.take<double>(samples);
  widenings_.add({lists_.upload(inputs.widenings), static_cast<int>(inputs.widenings.size()), samples,
                  normals, weights});
  return {normals, weights, std::move(of_parameters)};
}

const double* DeviceBatch::read_out(const DeviceMesh& mesh, const double* outputs, int columns) {
  for (std::size_t stage = 0; TakeMaxima task : mesh.readout) {
    task.samples = columns;
    task.out = scratch_.take<double>(std::int64_t{task.outputs} * columns);
    task.in = std::exchange(outputs, task.out);
    maxima_.at(stage++).add(task);
  }
  return outputs;
}

/// All of them, if none is `wanted`.
const double* DeviceBatch::upload_factors(const Drawn& drawn, const Recipe::Setting& setting,
                                          std::span<const int> wanted, int samples) {
  const std::size_t columns = samples;
  std::vector<double> all(device_.parameters.factors().size() * columns, 1.0);
  for (int n = 0; n < samples && !setting.rows.empty(); ++n) {
    const auto normal = [&](int p) { return setting.sign * drawn.of_parameters.at(setting.rows[p])[n]; };
    device_.evaluate_factors(std::cref(normal), &all[n], samples);
  }
  std::vector<double> some;
  for (const int factor : wanted) std::copy_n(&all[factor * columns], columns, std::back_inserter(some));
  return scratch_.upload(wanted.empty() ? all : some);
}

const double* DeviceBatch::mix(const Recipe::Pass& pass, const Drawn& drawn, int samples) {
  auto* mixed = scratch_.take<double>(std::int64_t{pass.mixed_rows()} * samples);
  for (const Recipe::Mix& one : pass.mixes) {
    Mix task{Mix::Step::states,
             device_.resident.kriging(one.map),
             one.terms,
             one.negated_from,
             Kriging::blocks_for(one.terms),
             samples,
             drawn.normals + std::int64_t{one.first_row} * samples,
             upload_factors(drawn, one.parameters, one.factors, samples),
             scratch_.take<double>(state_rows(one) * samples),
             mixed + std::int64_t{one.first_mixed_row} * samples};
    mixes_[0].add(task);
    task.step = Mix::Step::rows;
    mixes_[1].add(task);
  }
  return mixed;
}

DeviceBatch::MeshArrays DeviceBatch::add_mesh(int level, int columns) {
  const DeviceMesh& mesh = device_.resident.mesh(level);
  const WaveSchedule& schedule = *mesh.schedule;
  auto* coefficients = scratch_.take<double>(std::int64_t{mesh.solver->coefficients()} * columns);
  if (mesh.multigrid != nullptr)
    return {coefficients, read_out(mesh,
                                   iterative_meshes_.try_emplace(level, mesh, coefficients, columns, scratch_)
                                       .first->second.components,
                                   columns)};
  auto* workspace = scratch_.take<double>(std::int64_t{schedule.workspace} * columns);
  const auto row = [&](std::int64_t address) { return workspace + address * columns; };
  if (schedule.solution >= 0)
    fields_.add({mesh.extraction, columns, row(schedule.solution),
                 row(schedule.components + mesh.plan->functionals)});
  meshes_[level] = {mesh.waves, coefficients, workspace, columns};
  return {coefficients, read_out(mesh, row(schedule.components), columns)};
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

void DeviceBatch::compose(const Recipe::Pass& pass, std::span<const Recipe::Solve> solves, const Drawn& drawn,
                          int samples, double* coefficients, int stride) {
  const double* mixed = mix(pass, drawn, samples);
  std::map<Recipe::Setting, const double*> factors;
  std::vector<const double*> composed;
  composed.reserve(pass.segments.size());
  for (const Recipe::Segment& segment : pass.segments)
    composed.push_back(compose_segment(segment, segment.is_mixed ? mixed : drawn.normals, samples));
  exponentials_.add({nullptr, 0, 1, static_cast<int>(solves.size()) * samples, stride, coefficients});
  for (const Recipe::Solve& solve : solves) {
    for (int field = 0; field < pass.fields(); ++field) {
      std::vector<Exponentiate::Part> parts;
      for (std::size_t s = 0; s < composed.size(); ++s) {
        if (pass.segments[s].field == field && solve.signs[s] != 0)
          parts.push_back({composed[s], 1.0 * solve.signs[s]});
      }
      const int first = pass.first_coefficient[field];
      exponentials_.add({lists_.upload(parts), static_cast<int>(parts.size()),
                         pass.first_coefficient[field + 1] - first, samples, stride,
                         coefficients + std::int64_t{first} * stride});
    }
    if (const int count = pass.coefficients - pass.first_coefficient.back(); count > 0) {
      const double*& own = factors[solve.parameters];
      if (own == nullptr) own = upload_factors(drawn, solve.parameters, {}, samples);
      products_.add({device_.resident.mesh(pass.level).products, count, pass.first_coefficient.back(),
                     samples, stride, own, coefficients});
    }
    coefficients += samples;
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
  const auto composition = uploaded(mixes_[0], mixes_[1], gathers_, contractions_[0], contractions_[1],
                                    contractions_[2], averages_);
  const auto exponentials = uploaded(exponentials_, products_);
  const auto fields = uploaded(fields_, maxima_[0], maxima_[1]);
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
