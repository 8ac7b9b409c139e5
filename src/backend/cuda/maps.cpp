// The tasks of the nonlinear maps before and after a solve.
#include "backend/cuda/batch.hpp"

namespace mimc::cuda {

DeviceRows DeviceBatch::add(const op::Coefficients& coefficients, int step, Frame& frame) {
  const auto [out, is_first] = place_for_solve(step, frame);
  if (is_first)
    exponentials_.add({nullptr, 0, 1, out.stride, out.stride, out.data});  // the ones of all columns
  int row = 1;
  for (const auto& [rows, summands] : coefficients.exponentials) {
    std::vector<Exponentiate::Part> parts;
    parts.reserve(summands.size());
    for (const auto& [z, sign] : summands) parts.push_back({frame.dense(z), 1.0 * sign});
    exponentials_.add({lists_.upload(parts), static_cast<int>(parts.size()), rows, frame.samples, out.stride,
                       out.data + std::int64_t{row} * out.stride});
    row += rows;
  }
  if (coefficients.products) {
    products_.add({device_.resident.of(coefficients), static_cast<int>(coefficients.products->size()), row,
                   frame.samples, out.stride, frame.dense(coefficients.factors), out.data});
  }
  return out;
}

DeviceRows DeviceBatch::add(const op::TakeMaxima& maxima, int /*step*/, Frame& frame) {
  DeviceRows rows = frame.at(maxima.in);
  for (std::size_t stage = 0; TakeMaxima task : device_.resident.of(maxima)) {
    task.samples = frame.samples;
    task.stride = rows.stride;
    task.in = rows.data;
    task.out = take(task.outputs, frame);
    maxima_.at(stage++).add(task);
    rows = {task.out, frame.samples};
  }
  return rows;
}

}  // namespace mimc::cuda
