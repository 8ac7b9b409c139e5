// The tasks that lead from sample numbers to a field's means over cells.
#include "backend/cuda/batch.hpp"
#include "support/assert.hpp"

namespace mimc::cuda {
namespace {

/// The quad that a normal is in, as the device draws it, to rounding: 4 x samples.
Batch draw_on_host(const NormalLayout& layout, int quad, std::int64_t first, int samples) {
  std::vector<Widening> widenings;
  for (const auto& [row, width] : layout.widenings) {
    if (row / 4 == quad) widenings.push_back({row % 4, width});
  }
  const NormalsView view = layout.view();
  Batch normals(4, samples);
  for (int n = 0; n < samples; ++n) {
    draw_quad(view, quad, first + n, &normals(0, n), samples);
    widen(widenings.data(), static_cast<int>(widenings.size()), &normals(0, n), samples);
  }
  return normals;
}

}  // namespace

DeviceRows DeviceBatch::add(const op::Input& /*input*/, int step, Frame& frame) {
  const DeviceRows out = place_for_solve(step, frame).first;
  MIMC_ASSERT(out.stride == frame.samples && frame.input->samples == frame.samples);
  device_.bus.upload(out.data, frame.input->values.data(), frame.input->values.size() * sizeof(double));
  return out;
}

DeviceRows DeviceBatch::add(const op::Draw& draw, int step, Frame& frame) {
  const NormalLayout& layout = draw.layout;
  double* normals = take(frame.program->steps()[step].rows, frame);
  draws_.add({{layout.stream, lists_.upload(layout.quads), lists_.upload(layout.sobol_dimension),
               device_.resident.sobol_table(), layout.rows() / 4, layout.replicate_bits},
              frame.first,
              frame.samples,
              normals});
  if (!layout.widenings.empty()) {
    widenings_.add({lists_.upload(layout.widenings), static_cast<int>(layout.widenings.size()), frame.samples,
                    normals, normals + std::int64_t{layout.rows()} * frame.samples});
  }
  return {normals, frame.samples};
}

/// The host draws their few normals again, which is quicker than waiting for the device's.
DeviceRows DeviceBatch::add(const op::Formulas& formulas, int /*step*/, Frame& frame) {
  std::vector<const double*> rows;
  for (const Array& x : formulas.x) {
    const auto* draw = frame.program->steps()[x.step].as<op::Draw>();
    if (draw == nullptr) {
      rows.push_back(&(*frame.input)(x.first, 0));
      continue;
    }
    MIMC_ASSERT(x.first < draw->layout.rows());
    const std::pair quad(x.step, x.first / 4);
    if (!frame.quads.contains(quad))
      frame.quads.emplace(quad, draw_on_host(draw->layout, quad.second, frame.first, frame.samples));
    rows.push_back(&frame.quads.at(quad)(x.first % 4, 0));
  }
  FormulaSet::Evaluator& evaluate = device_.evaluators[formulas.set];
  if (!evaluate) evaluate = formulas.set->make_evaluator();
  Batch y(formulas.set->outputs, frame.samples);
  std::vector<double> x(rows.size());
  for (int n = 0; n < frame.samples; ++n) {
    for (std::size_t i = 0; i < x.size(); ++i) x[i] = formulas.sign * rows[i][n];
    evaluate(x, &y(0, n), frame.samples);
  }
  return {scratch_.upload(y.values), frame.samples};
}

std::int64_t DeviceBatch::state_rows(const op::Krige& krige) {
  return std::int64_t{std::max(Kriging::blocks_for(krige.normals.rows) - krige.map->head, 0)} *
         krige.map->state;
}

DeviceRows DeviceBatch::add(const op::Krige& krige, int /*step*/, Frame& frame) {
  const int blocks = Kriging::blocks_for(krige.normals.rows);
  Krige task{Krige::Step::states,
             device_.resident.of(krige),
             krige.normals.rows,
             krige.negated_from,
             blocks,
             frame.samples,
             frame.dense(krige.normals),
             frame.dense(krige.data),
             take(state_rows(krige), frame),
             take(std::int64_t{blocks} * Kriging::kBlock, frame)};
  krigings_[0].add(task);
  task.step = Krige::Step::rows;
  krigings_[1].add(task);
  return {task.out, frame.samples};
}

DeviceRows DeviceBatch::add(const op::Compose& compose, int /*step*/, Frame& frame) {
  const DeviceComposition& map = device_.resident.of(compose);
  const bool is_factored = !compose.map->is_tabulated();
  const double* in = frame.dense(compose.xi);
  double* out = nullptr;
  const auto apply = [&](auto& list, const auto& view, std::int64_t rows) {
    out = take(rows, frame);
    list.add({view, frame.samples, std::exchange(in, out), out});
  };
  if (is_factored) apply(gathers_, map.gather, map.gather.rows);
  for (std::size_t axis = 0; const ContractionView& stage : map.contractions)
    apply(contractions_.at(axis++), stage, std::int64_t{stage.groups} * stage.points * stage.inner);
  if (is_factored) apply(averages_, device_.resident.average_of(compose), compose.map->cells);
  return {out, frame.samples};
}

}  // namespace mimc::cuda
