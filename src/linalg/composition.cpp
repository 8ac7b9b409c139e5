#include "linalg/composition.hpp"

namespace mimc {
namespace {

constexpr double kSparseCost = 4;

}  // namespace

std::int64_t Composition::scratch() const {
  std::int64_t longest = gather.rows();
  for (const Contraction& stage : contractions) longest = std::max(longest, stage.outputs());
  return longest;
}

double Composition::work() const {
  if (is_tabulated()) return static_cast<double>(cells) * terms;
  double sum = kSparseCost * static_cast<double>(gather.value.size() + average->weights.value.size());
  for (const Contraction& stage : contractions) {
    double points = static_cast<double>(stage.points) * stage.inner;
    if (&stage == &contractions.back()) {
      points *= static_cast<double>(std::ranges::count(average->patch_used, 1)) /
                static_cast<double>(average->patch_used.size());
    }
    sum += points * (static_cast<double>(stage.function.size()) + kSparseCost * stage.groups());
  }
  return sum;
}

double Composition::bytes() const {
  std::size_t values = table.size() + 2 * gather.value.size();
  for (const Contraction& stage : contractions) values += stage.factor.size();
  return static_cast<double>(values * sizeof(double));
}

bool Composition::stages_fit() const {
  if (is_tabulated()) return table.size() == static_cast<std::size_t>(terms) * padded_cells();
  std::int64_t rows = gather.rows();
  for (const Contraction& stage : contractions) {
    if (rows != std::ssize(stage.function) * stage.inner || stage.points % kGridMultiple != 0) return false;
    rows = stage.outputs();
  }
  return average != nullptr && rows == average->boxes() && average->weights.rows() == cells;
}

}  // namespace mimc
