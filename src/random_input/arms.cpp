#include "random_input/arms.hpp"

namespace mimc {
namespace {

constexpr double kWorthChanging = 0.7;  // another order needs its own copy of the cell average
constexpr double kWorkPerOverlap = 6;

/// Multiply-adds per sample; zero if the arm is empty.
double arm_work(const Arm& arm, std::span<const Mode> all, int dimension, const CellAverage& average) {
  std::vector<Mode> modes;
  std::ranges::copy_if(all, std::back_inserter(modes), [&](const Mode& mode) { return arm.holds(mode); });
  if (modes.empty()) return 0;
  const double used = static_cast<double>(std::ranges::count(average.patch_used, 1)) /
                      static_cast<double>(average.patch_used.size());
  double work = kWorkPerOverlap * static_cast<double>(average.weights.value.size());
  double points = 1;
  for (int place = 0; place < dimension; ++place) {
    std::ranges::sort(modes);
    modes.erase(std::unique(modes.begin(), modes.end()), modes.end());
    points *= average.grid[arm.axis_at(place)];
    work += points * static_cast<double>(modes.size()) * (place + 1 == dimension ? used : 1);
    for (Mode& mode : modes) mode[arm.axis_at(place)] = 0;
  }
  return work;
}

}  // namespace

std::vector<Arm> choose_arms(std::span<const Expansion::Term> terms, int dimension,
                             const CellAverage& average) {
  std::vector<Mode> modes;
  for (const Expansion::Term& term : terms) {
    for (const Expansion::Part& part : term.parts) modes.push_back(part.mode);
  }
  std::ranges::sort(modes);
  modes.erase(std::unique(modes.begin(), modes.end()), modes.end());

  std::vector<Arm> best = {{}};
  double least = kWorthChanging * arm_work({}, modes, dimension, average);
  std::vector<Arm> split;
  double split_work = 0;
  for (int axis = 0; axis < dimension; ++axis) {
    if (const double work = arm_work({axis, true}, modes, dimension, average); work < least) {
      best = {{axis, true}};
      least = work;
    }
    if (const double work = arm_work({axis, false}, modes, dimension, average); work > 0) {
      split.push_back({axis, false});
      split_work += work;
    }
  }
  return split_work < least ? split : best;
}

}  // namespace mimc
