#include "backend/cuda/batch.hpp"

#include "support/assert.hpp"

namespace mimc::cuda {

std::size_t DeviceBatch::bytes_per_sample(const Program& program) {
  std::int64_t rows = 0;
  for (const Program::Step& step : program.steps()) {
    if (const auto* solve = step.as<op::Solve>()) {
      LinearSolver& solver = *solve->solver;
      rows += solver.multigrid() != nullptr ? IterativeSystems::rows(solver) : solver.waves().workspace;
      continue;
    }
    rows += step.rows + step.padding;
    if (const auto* krige = step.as<op::Krige>()) rows += state_rows(*krige);
    if (const auto* compose = step.as<op::Compose>()) {
      rows += compose->map->gather.rows();
      for (const Contraction& stage : compose->map->contractions) rows += stage.outputs();
    }
    if (const auto* maxima = step.as<op::TakeMaxima>()) {
      for (const Maxima& stage : std::span(*maxima->stages).first(maxima->stages->size() - 1))
        rows += stage.outputs();
    }
  }
  return sizeof(double) * std::max<std::int64_t>(rows, 1);
}

DeviceRows DeviceBatch::Frame::at(const Array& array) const {
  const auto [data, stride] = arrays[array.step];
  return {data + std::int64_t{array.first} * stride, stride};
}

const double* DeviceBatch::Frame::dense(const Array& array) const {
  MIMC_ASSERT(at(array).stride == samples);
  return at(array).data;
}

DeviceBatch::DeviceBatch(Device& device, Region scratch, std::span<const Portion> portions)
    : device_(device), scratch_(scratch), lists_(device.resident.lists()) {
  lay_out_solvers(portions);
  for (const Portion& portion : portions) add_portion(portion);
}

void DeviceBatch::add_portion(const Portion& portion) {
  MIMC_ASSERT(portion.samples % kSamplesPerSector == 0);
  const Program& program = *portion.program;
  Frame frame{portion};
  for (const Program::Step& step : program.steps()) {
    if (const auto* solve = step.as<op::Solve>()) {
      MIMC_ASSERT(solve->coefficients == program.array_of(solve->coefficients.step));
      MIMC_ASSERT(!frame.solves.contains(solve->coefficients.step));
      frame.solves[solve->coefficients.step] = solve;
    }
  }
  for (int s = 0; s < std::ssize(program.steps()); ++s) {
    frame.arrays.push_back(std::visit([&](const auto& operation) { return add(operation, s, frame); },
                                      program.steps()[s].operation));
  }
  std::vector<DeviceRows>& results = results_.emplace_back();
  for (const Array& result : program.results()) results.push_back(frame.at(result));
}

void DeviceBatch::launch_all(StageSeconds* profile) {
  // All the lists go up in one copy, before the first launch.
  const auto uploaded = [&](const auto&... list) {
    return [&bus = device_.bus, ... tasks = list.upload(lists_)] { (launch(bus.stream(), tasks), ...); };
  };
  const auto normals = uploaded(draws_, widenings_);
  const auto composition = uploaded(krigings_[0], krigings_[1], gathers_, contractions_[0], contractions_[1],
                                    contractions_[2], averages_);
  const auto exponentials = uploaded(exponentials_, products_);
  const auto readout = uploaded(extractions_, maxima_[0], maxima_[1]);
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
      Stage::solve, [&] { launch_solves(); }, readout);
  run(Stage::reduce, differences);
}

}  // namespace mimc::cuda
