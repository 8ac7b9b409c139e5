// The structure of a Multigrid. It is worked out once per mesh; samples differ only in values.
#include "linalg/multigrid/multigrid.hpp"

#include <numeric>

#include "linalg/multigrid/sweep_order.hpp"
#include "support/assert.hpp"
#include "support/fail.hpp"
#include "support/interrupt.hpp"

namespace mimc {
namespace {

constexpr int kSegmentLength = 512;

/// The place of each item in `order`.
std::vector<int> inverse(const std::vector<int>& order) {
  std::vector<int> place(order.size());
  for (int k = 0; k < std::ssize(order); ++k) place[order[k]] = k;
  return place;
}

/// Sorts by rows what for_each(add) gives to add(row, column, value). It is called twice.
SparseRows by_rows(std::size_t rows, const auto& for_each) {
  SparseRows matrix{std::vector<int>(rows + 2), {}, {}};
  for_each([&](int row, int /*column*/, double /*value*/) { ++matrix.start[row + 2]; });
  std::partial_sum(matrix.start.begin(), matrix.start.end(), matrix.start.begin());
  matrix.column.resize(matrix.start.back());
  matrix.value.resize(matrix.start.back());
  for_each([&](int row, int column, double value) {
    matrix.column[matrix.start[row + 1]] = column;
    matrix.value[matrix.start[row + 1]++] = value;
  });
  matrix.start.pop_back();
  return matrix;
}

/// Adds up neighbours in a row that have one column.
void merge_repeats(SparseRows& matrix) {
  int kept = 0;
  for (int row = 0, k = 0; row < matrix.rows(); matrix.start[++row] = kept) {
    for (; k < matrix.start[row + 1]; ++k) {
      if (kept > matrix.start[row] && matrix.column[kept - 1] == matrix.column[k]) {
        matrix.value[kept - 1] += matrix.value[k];
      } else {
        matrix.column[kept] = matrix.column[k];
        matrix.value[kept++] = matrix.value[k];
      }
    }
  }
  matrix.column.resize(kept);
  matrix.value.resize(kept);
}

SparseRows transposed(const SparseRows& matrix, std::size_t columns) {
  return by_rows(columns, [&](const auto& add) {
    for (int row = 0; row < matrix.rows(); ++row) {
      for (int k = matrix.start[row]; k < matrix.start[row + 1]; ++k)
        add(matrix.column[k], row, matrix.value[k]);
    }
  });
}

/// Row k is row `order[k]` of `matrix`.
SparseRows with_rows_in(const SparseRows& matrix, const std::vector<int>& order) {
  SparseRows result;
  for (const int row : order) {
    for (int k = matrix.start[row]; k < matrix.start[row + 1]; ++k)
      result.add(matrix.column[k], matrix.value[k]);
    result.end_row();
  }
  return result;
}

/// The pattern of the unknowns of `graph`, in the order of `rows`, which it turns into that of the sweeps.
GridLevel level_of(const Graph& graph, std::vector<int>& rows, Sweepers sweepers) {
  GridLevel level;
  level.order = order_for_sweeps(graph, rows, sweepers);
  const std::vector<int> place = inverse(rows);
  level.upper_start.resize(rows.size() + 2);
  for (int i = 0; i < std::ssize(rows); ++i) {
    for (const int other : graph[rows[i]]) {
      if (other >= std::ssize(rows) || place[other] > i) continue;
      level.column.push_back(place[other]);
      ++level.upper_start[place[other] + 2];
    }
    std::sort(level.column.begin() + level.start.back(), level.column.end());
    level.column.push_back(i);
    level.start.push_back(as_address(std::ssize(level.column)));
  }
  std::partial_sum(level.upper_start.begin(), level.upper_start.end(), level.upper_start.begin());
  level.upper.resize(level.upper_start.back());
  for (int i = 0; i < level.rows(); ++i) {
    for (int k = level.start[i]; k < level.start[i + 1] - 1; ++k)
      level.upper[level.upper_start[level.column[k] + 1]++] = {i, k};
  }
  level.upper_start.pop_back();
  return level;
}

/// Calls visit(J, value, weight) for each summand  P_iI A_ij P_jJ  of row I of P' A P.
void for_each_summand(const GridLevel& fine, const SparseRows& restriction, int row, const auto& visit) {
  const SparseRows& p = fine.prolongation;
  for (int r = restriction.start[row]; r < restriction.start[row + 1]; ++r) {
    const auto through = [&](int j, int value) {
      for (int k = p.start[j]; k < p.start[j + 1]; ++k)
        visit(p.column[k], value, restriction.value[r] * p.value[k]);
    };
    const int i = restriction.column[r];
    for (int k = fine.start[i]; k < fine.start[i + 1]; ++k) through(fine.column[k], k);
    for (int k = fine.upper_start[i]; k < fine.upper_start[i + 1]; ++k)
      through(fine.upper[k].column, fine.upper[k].value);
  }
}

Graph coarse_graph(const GridLevel& fine, int size) {
  const SparseRows restriction = transposed(fine.prolongation, size);
  Graph graph{{0}, {}};
  std::vector<int> last_seen(size, -1);
  for (int row = 0; row < size; ++row) {
    check_interrupt_at(row);
    last_seen[row] = row;
    for_each_summand(fine, restriction, row, [&](int column, int /*value*/, double /*weight*/) {
      if (std::exchange(last_seen[column], row) != row) graph.neighbours.push_back(column);
    });
    graph.start.push_back(as_address(std::ssize(graph.neighbours)));
  }
  return graph;
}

SparseRows galerkin_assembly(const GridLevel& fine, const GridLevel& coarse) {
  SparseRows assembly;
  std::vector<std::vector<std::pair<int, double>>> summands(coarse.rows());  // by column, for one row
  std::vector<int> place(coarse.rows());                                     // of each column in that row
  for (int row = 0; row < coarse.rows(); ++row) {
    check_interrupt_at(row);
    const int count = coarse.start[row + 1] - coarse.start[row];
    for (int k = 0; k < count; ++k) place[coarse.column[coarse.start[row] + k]] = k;
    for_each_summand(fine, fine.restriction, row, [&](int column, int value, double weight) {
      if (column <= row) summands[place[column]].emplace_back(value, weight);
    });
    for (auto& of_entry : std::span(summands).first(count)) {
      std::ranges::sort(of_entry);
      for (const auto& [value, weight] : of_entry) assembly.add(value, weight);
      assembly.end_row();
      of_entry.clear();
    }
    as_address(std::ssize(assembly.column));
  }
  merge_repeats(assembly);
  return assembly;
}

class MultigridBuilder {
 public:
  MultigridBuilder(const LinearSystem& system, Sweepers sweepers) : system_(system), sweepers_(sweepers) {}

  Multigrid build(const Graph& graph, std::span<const Transfer> transfers) {
    made_.coefficients = system_.coefficients;
    made_.functionals = system_.functionals;
    add_finest(graph);
    for (const Transfer& transfer : transfers) add_coarser(transfer);
    add_coarsest_plan();
    lay_out();
    return std::move(made_);
  }

 private:
  void add_finest(const Graph& graph) {
    along_curve_.resize(system_.unknowns);
    std::iota(along_curve_.begin(), along_curve_.end(), 0);
    GridLevel& level = made_.levels.emplace_back(level_of(graph, rows_ = along_curve_, sweepers_));
    std::vector<int> place = inverse(rows_);
    place.push_back(system_.load_row());
    made_.extraction = system_.extraction;
    for (int& column : made_.extraction.column) column = place[column];
    const std::vector<int> border_start = add_border(graph, place);

    const int n = system_.unknowns;
    const auto value_of = [&](const LinearSystem::Entry& entry) -> int {
      const auto find = [](const std::vector<int>& columns, const int* range, int column) {
        return std::lower_bound(columns.begin() + range[0], columns.begin() + range[1], column) -
               columns.begin();
      };
      const int column = place[entry.column];
      if (entry.row < n) {
        const auto [low, high] = std::minmax(column, place[entry.row]);
        return find(level.column, &level.start[high], low);
      }
      return level.start.back() +
             (entry.row == n ? column
                             : n + find(made_.border.column, &border_start[entry.row - n - 1], column));
    };
    std::vector<int> values(as_address(std::ssize(system_.entries)));
    for (std::size_t e = 0; e < values.size(); ++e) {
      check_interrupt_at(static_cast<std::int64_t>(e));
      values[e] = value_of(system_.entries[e]);
    }
    level.assembly = by_rows(level.column.size() + n + made_.border.column.size(), [&](const auto& add) {
      for (std::size_t e = 0; e < values.size(); ++e)
        add(values[e], system_.entries[e].coefficient, system_.entries[e].weight);
    });
    merge_repeats(level.assembly);
  }

  /// Returns where each functional's columns start.
  std::vector<int> add_border(const Graph& graph, const std::vector<int>& place) {
    const auto cut = [](Segments& segments, int end) {
      while (segments.start.back() < end)
        segments.start.push_back(std::min(segments.start.back() + kSegmentLength, end));
    };
    cut(made_.vector, system_.unknowns);
    std::vector<int>& columns = made_.border.column;
    std::vector<int> start = {0};
    made_.first_segment = {0};
    for (int row = system_.load_row() + 1; row < system_.size(); ++row) {
      for (const int column : graph[row]) columns.push_back(place[column]);
      std::sort(columns.begin() + start.back(), columns.end());
      cut(made_.border, start.emplace_back(as_address(std::ssize(columns))));
      made_.first_segment.push_back(made_.border.count());
    }
    return start;
  }

  void add_coarser(const Transfer& transfer) {
    GridLevel& fine = made_.levels.back();
    const auto size = static_cast<int>(transfer.same.size());
    MIMC_ASSERT(size > 0 && transfer.prolongation.rows() == fine.rows() &&
                fits_columns(transfer.prolongation, size));
    fine.prolongation = with_rows_in(transfer.prolongation, rows_);
    std::vector<int> continued_by(along_curve_.size(), -1);
    for (int unknown = 0; unknown < size; ++unknown) continued_by[transfer.same[unknown]] = unknown;
    for (int& unknown : along_curve_) unknown = continued_by[unknown];
    std::erase(along_curve_, -1);

    GridLevel coarse = level_of(coarse_graph(fine, size), rows_ = along_curve_, sweepers_);
    const std::vector<int> place = inverse(rows_);
    for (int& column : fine.prolongation.column) column = place[column];
    fine.restriction = transposed(fine.prolongation, size);
    coarse.assembly = galerkin_assembly(fine, coarse);
    made_.levels.push_back(std::move(coarse));
  }

  void add_coarsest_plan() {
    const GridLevel& level = made_.levels.back();
    LinearSystem system{.unknowns = level.rows(),
                        .coefficients = level.start.back() + level.rows(),
                        .entries = {},
                        .extraction = {}};
    for (int i = 0; i < level.rows(); ++i) {
      for (int k = level.start[i]; k < level.start[i + 1]; ++k)
        system.entries.push_back({i, level.column[k], k, 1});
      system.entries.push_back({system.load_row(), i, level.start.back() + i, 1});
      system.extraction.add(i, 1);
      system.extraction.end_row();
    }
    made_.coarsest = make_plan(system, Storage::factor);
  }

  void lay_out() {
    std::int64_t next = 0;
    const auto take = [&](int rows) { return as_address(next += rows) - rows; };
    for (GridLevel& level : made_.levels) {
      level.values = take(std::max(level.assembly.rows(), level.start.back() + level.rows()));
      level.load = level.values + level.start.back();
      level.solution = take(level.rows());
      if (sweepers_ == Sweepers::many) continue;
      level.rounded = take((level.start.back() + 1) / 2);
      level.upper_start = std::vector<int>();
      level.upper = std::vector<Mirror>();
    }
    made_.unknowns = take(made_.rows() + 1);
    made_.direction = take(made_.rows());
    made_.image = take(made_.rows());
    made_.first_load = take(made_.rows());
    made_.workspace = take(0);
  }

  const LinearSystem& system_;
  Sweepers sweepers_;
  Multigrid made_;
  // The unknowns of the latest level, in two orders.
  std::vector<int> along_curve_, rows_;
};

}  // namespace

double Multigrid::traffic(int of_iterations, int lanes) const {
  const double value = 8.0 * lanes;
  const auto of_product = [&](const SparseRows& matrix, double columns) {
    return 12 * static_cast<double>(matrix.value.size()) + (4 + value) * matrix.rows() + value * columns;
  };
  double once = 0;
  double each = 0;
  for (double before = coefficients; const GridLevel& level : levels) {
    once += of_product(level.assembly, before);
    const double values = before = level.start.back();
    const double rows = level.rows();
    if (&level == &levels[0])
      each += (value + 4) * values + 15 * value * rows;  // the product, and CG's vectors
    if (&level == &levels[0]) once += each;              // the last check is about as much
    if (&level == &levels.back()) break;
    once += 1.5 * value * values;
    each += (value + 8) * values + 10 * value * rows +
            2 * of_product(level.prolongation, level.restriction.rows());
  }
  return once + of_iterations * each;
}

double Multigrid::work(int of_iterations) const {
  constexpr int kLanes = 8;
  constexpr double kWorkPerByte = 2;
  return kWorkPerByte * traffic(of_iterations, kLanes) / kLanes + of_iterations * coarsest.work();
}

Multigrid make_multigrid(const LinearSystem& system, const Graph& graph, std::span<const Transfer> transfers,
                         Sweepers sweepers) {
  MIMC_ASSERT(system.is_well_formed() && std::ssize(graph.start) == system.size() + 1);
  return MultigridBuilder(system, sweepers).build(graph, transfers);
}

}  // namespace mimc
