#include "random_input/composition.hpp"

#include <numeric>

namespace mimc {
namespace {

// A larger table falls out of the second-level cache, and takes longer to load than it saves.
constexpr double kTableBudgetBytes = 512 << 10;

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

class Tabulator {
 public:
  explicit Tabulator(const Composition& factored)
      : factored_(factored), stages_(factored.contractions), modes_(factored.gather.rows()) {
    std::ranges::transform(stages_, std::back_inserter(factors_), by_points);
    function_.assign(stages_.size(), std::vector<int>(modes_));
    for (int mode = 0; mode < modes_; ++mode) {  // follows each mode through the groups
      std::int64_t member = mode;
      for (std::size_t axis = 0; axis < stages_.size(); ++axis) {
        const std::vector<int>& groups = stages_[axis].group_start;
        function_[axis][mode] = stages_[axis].function[member];
        member = std::ranges::upper_bound(groups, member) - groups.begin() - 1;
      }
    }
  }

  /// terms x (end - begin)
  [[nodiscard]] std::vector<double> table_of(int begin, int end) const {
    // The modes' means go to the terms for a block of cells at a time, which vectorises.
    constexpr int kBlock = Composition::kRowMultiple;
    const SparseRows& gather = factored_.gather;
    const std::size_t stride = end - begin;
    std::vector<double> table(stride * factored_.terms);
    std::vector<std::array<double, kBlock>> block(modes_);
    std::vector<std::array<double, kBlock>> by_term(factored_.terms);
    std::vector<double> means(modes_);
    std::vector<double> line(stages_[0].functions);
    for (int first = begin; first < end; first += kBlock) {
      const int count = std::min(kBlock, end - first);
      for (int b = 0; b < count; ++b) {
        average_modes(first + b, line, means);
        for (int m = 0; m < modes_; ++m) block[m][b] = means[m];
      }
      for (int m = 0; m < modes_; ++m) {
        const auto of_mode = block[m];
        for (int k = gather.start[m]; k < gather.start[m + 1]; ++k) {
          auto& sums = by_term[gather.column[k]];
          const double amplitude = gather.value[k];
          for (int b = 0; b < kBlock; ++b) sums[b] += amplitude * of_mode[b];
        }
      }
      for (int term = 0; term < factored_.terms; ++term) {
        std::copy_n(by_term[term].begin(), count, &table[term * stride + first - begin]);
        by_term[term] = {};
      }
    }
    return table;
  }

 private:
  [[nodiscard]] const double* functions_at(std::size_t axis, std::size_t point) const {
    return &factors_[axis][point * stages_[axis].functions];
  }

  /// The boxes of a cell come in lines along x. Each line is summed once per x function, not per mode.
  void average_modes(int cell, std::span<double> line, std::span<double> means) const {
    const SparseRows& weights = factored_.average->weights;
    const int points = stages_[0].points;
    std::ranges::fill(means, 0.0);
    for (int k = weights.start[cell]; k < weights.start[cell + 1];) {
      const int across = weights.column[k] / points;
      std::ranges::fill(line, 0.0);
      for (; k < weights.start[cell + 1] && weights.column[k] < (across + 1) * points; ++k) {
        const double* row = functions_at(0, weights.column[k] - across * points);
        for (std::size_t f = 0; f < line.size(); ++f) line[f] += weights.value[k] * row[f];
      }
      const double* y = functions_at(1, across % stages_[1].points);
      const double* z = stages_.size() < 3 ? nullptr : functions_at(2, across / stages_[1].points);
      for (int m = 0; m < modes_; ++m)
        means[m] += line[function_[0][m]] * y[function_[1][m]] * (z == nullptr ? 1 : z[function_[2][m]]);
    }
  }

  const Composition& factored_;
  const std::vector<Contraction>& stages_;
  int modes_;
  std::vector<std::vector<double>> factors_;  ///< per axis: points x functions
  std::vector<std::vector<int>> function_;    ///< axes x modes
};

}  // namespace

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

std::vector<double> tabulate(const Composition& factored, SetupPool& pool) {
  const Tabulator tabulator(factored);
  const std::size_t stride = factored.padded_cells();
  std::vector<double> table(stride * factored.terms);
  std::size_t done = 0;
  pool.by_ranges(
      factored.cells, [&](int begin, int end) { return tabulator.table_of(begin, end); },
      [&](const std::vector<double>& part) {
        const std::size_t cells = part.size() / factored.terms;
        for (std::size_t term = 0; term < part.size() / cells; ++term)
          std::copy_n(&part[term * cells], cells, &table[term * stride + done]);
        done += cells;
      });
  return table;
}

}  // namespace mimc
