#include "field/composition.hpp"

#include <numeric>

#include "support/interrupt.hpp"

namespace mimc {
namespace {

// A larger table falls out of the second-level cache, and takes longer to load than it saves.
constexpr double kTableBudgetBytes = 512 << 10;
constexpr double kSparseCost = 4;

struct Coefficient {
  Mode reversed;  ///< last axis first, so that sorting forms the groups
  int term;
  double amplitude;
  auto operator<=>(const Coefficient&) const = default;
};

/// Contracts `axis` of the sorted `modes`, and leaves in them one mode per group.
Contraction contract(std::vector<Mode>& modes, Axis& functions, int axis, int points) {
  const int position = 2 - axis;
  std::vector<int> used;
  used.reserve(modes.size());
  for (const Mode& mode : modes) used.push_back(mode[position]);
  std::ranges::sort(used);
  used.erase(std::unique(used.begin(), used.end()), used.end());

  Contraction stage;
  stage.points = points;
  stage.functions = static_cast<int>(used.size());
  stage.factor.resize(used.size() * points);
  for (std::size_t f = 0; f < used.size(); ++f)
    functions.average(used[f], std::span(stage.factor).subspan(f * points, points));
  std::vector<Mode> groups;
  stage.group_start.clear();
  for (Mode mode : modes) {
    const int function = static_cast<int>(std::ranges::lower_bound(used, mode[position]) - used.begin());
    mode[position] = 0;
    if (groups.empty() || groups.back() != mode) {
      groups.push_back(mode);
      stage.group_start.push_back(static_cast<int>(stage.function.size()));
    }
    stage.function.push_back(function);
  }
  stage.group_start.push_back(static_cast<int>(stage.function.size()));
  modes = std::move(groups);
  return stage;
}

/// The factor transposed, as points x functions.
std::vector<double> by_points(const Contraction& stage) {
  std::vector<double> values(stage.factor.size());
  for (std::size_t e = 0; e < values.size(); ++e)
    values[e % stage.points * stage.functions + e / stage.points] = stage.factor[e];
  return values;
}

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

Composition factored_composition(Expansion& expansion, int first, int last, double deviation, int dimension,
                                 std::shared_ptr<const CellAverage> average, const Arm& arm) {
  std::vector<Coefficient> entries;
  const auto terms = expansion.terms(last);
  for (int r = first; r < last; ++r) {
    for (const auto& [mode, amplitude] : terms[r].parts) {
      if (!arm.holds(mode)) continue;
      entries.push_back({{mode[arm.axis_at(2)], mode[arm.axis_at(1)], mode[arm.axis_at(0)]},
                         r - first,
                         deviation * amplitude});
    }
  }
  std::ranges::sort(entries);

  Composition composition;
  composition.terms = last - first;
  composition.first_axis = arm.axis;
  composition.cells = average->weights.rows();
  std::vector<Mode> modes;
  for (std::size_t e = 0; e < entries.size(); ++e) {
    composition.gather.add(entries[e].term, entries[e].amplitude);
    if (e + 1 == entries.size() || entries[e + 1].reversed != entries[e].reversed) {
      composition.gather.end_row();
      modes.push_back(entries[e].reversed);
    }
  }
  for (int axis = 0, inner = 1; axis < dimension; inner *= average->grid[axis++]) {
    composition.contractions.push_back(
        contract(modes, expansion.axis(arm.axis_at(axis)), axis, average->grid[axis]));
    composition.contractions.back().inner = inner;
  }
  composition.average = std::move(average);
  return composition;
}

bool prefers_table(std::span<const Composition> arms) {
  const Composition& factored = arms[0];
  double work = 0;
  for (const Composition& arm : arms) work += arm.work();
  const double entries = static_cast<double>(factored.cells) * factored.terms;
  const auto weights = static_cast<double>(factored.average->weights.value.size());
  return entries < work && entries <= std::max(kTableBudgetBytes / sizeof(double), weights);
}

std::vector<double> tabulate(const Composition& factored) {
  const int modes = factored.gather.rows();
  const auto& stages = factored.contractions;
  // function[axis][mode], found by following each mode through the groups.
  std::vector<std::vector<int>> function(stages.size(), std::vector<int>(modes));
  for (int mode = 0; mode < modes; ++mode) {
    std::int64_t member = mode;
    for (std::size_t axis = 0; axis < stages.size(); ++axis) {
      function[axis][mode] = stages[axis].function[member];
      member =
          std::ranges::upper_bound(stages[axis].group_start, member) - stages[axis].group_start.begin() - 1;
    }
  }
  const SparseRows& weights = factored.average->weights;
  const Contraction& first = stages[0];
  std::vector<std::vector<double>> factors;
  std::ranges::transform(stages, std::back_inserter(factors), by_points);
  const auto functions_at = [&](std::size_t axis, std::size_t point) {
    return &factors[axis][point * stages[axis].functions];
  };
  const std::size_t stride = factored.padded_cells();
  std::vector<double> table(stride * factored.terms);
  // The modes' means go to the terms for a block of cells at a time, which vectorises.
  constexpr int kBlock = Composition::kRowMultiple;
  std::vector<std::array<double, kBlock>> block(modes);
  std::vector<std::array<double, kBlock>> by_term(factored.terms);
  std::vector<double> means(modes);
  std::vector<double> line(first.functions);
  for (int cell = 0; cell < factored.cells; ++cell) {
    check_interrupt_at(cell);
    std::ranges::fill(means, 0.0);
    // The boxes of a cell come in lines along x. Sum each line once per x function, not per mode.
    for (int k = weights.start[cell]; k < weights.start[cell + 1];) {
      const int across = weights.column[k] / first.points;
      std::ranges::fill(line, 0.0);
      for (; k < weights.start[cell + 1] && weights.column[k] / first.points == across; ++k) {
        const double* row = functions_at(0, weights.column[k] % first.points);
        for (int f = 0; f < first.functions; ++f) line[f] += weights.value[k] * row[f];
      }
      const double* y = functions_at(1, across % stages[1].points);
      const double* z = stages.size() < 3 ? nullptr : functions_at(2, across / stages[1].points);
      for (int m = 0; m < modes; ++m) {
        means[m] += line[function[0][m]] * y[function[1][m]] * (z == nullptr ? 1 : z[function[2][m]]);
      }
    }
    for (int m = 0; m < modes; ++m) block[m][cell % kBlock] = means[m];
    if (cell % kBlock != kBlock - 1 && cell + 1 != factored.cells) continue;
    for (int m = 0; m < modes; ++m) {
      const auto of_mode = block[m];
      for (int k = factored.gather.start[m]; k < factored.gather.start[m + 1]; ++k) {
        auto& sums = by_term[factored.gather.column[k]];
        const double amplitude = factored.gather.value[k];
        for (int b = 0; b < kBlock; ++b) sums[b] += amplitude * of_mode[b];
      }
    }
    for (int term = 0; term < factored.terms; ++term) {
      std::copy_n(by_term[term].begin(), cell % kBlock + 1, &table[term * stride + cell - cell % kBlock]);
      by_term[term] = {};
    }
  }
  return table;
}

}  // namespace mimc
