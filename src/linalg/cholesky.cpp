#include "linalg/cholesky.hpp"

#include "support/assert.hpp"
#include "support/parallel_for.hpp"

namespace mimc {
namespace {

constexpr int kTableRows = 8;              // Kernels::multiply_table takes multiples of it
constexpr double kWorkWorthThreads = 2e6;  // multiply-adds of one panel

int rounded_up(int count, int multiple) {
  return (count + multiple - 1) / multiple * multiple;
}

}  // namespace

Cholesky::Cholesky(const LinearSystem& system, int threads)
    : system_(system),
      kernels_(cpu::available_kernels()[0]),
      lanes_(kernels_.lanes),
      tree_(analyse(system)),
      pivots_(system.unknowns),
      scratch_(threads) {
  for (const PanelTree::Node& node : std::span(tree_.nodes).first(tree_.nodes.size() - 1)) {
    const std::span rows(node.rows.begin(), std::ranges::lower_bound(node.rows, system.unknowns));
    owner_.insert(owner_.end(), node.width, static_cast<int>(panels_.size()));
    const Panel& panel =
        panels_.emplace_back(Panel{node.first, node.width, rounded_up(node.width, lanes_), rows, size_});
    size_ += std::int64_t{panel.width} * (panel.below + rounded_up(static_cast<int>(rows.size()), lanes_));
  }
}

int Cholesky::local_row(const Panel& panel, int row) {
  if (row < panel.first + panel.width) return row - panel.first;
  return panel.below + static_cast<int>(std::ranges::lower_bound(panel.rows, row) - panel.rows.begin());
}

void Cholesky::factor(std::span<const double> coefficients) {
  MIMC_ASSERT(std::ssize(coefficients) == system_.coefficients);
  values_ = memory_.reserve(size_);
  std::fill_n(values_, size_, 0.0);
  for (const auto& [row, column, coefficient, weight] : system_.entries) {
    if (row >= system_.unknowns) continue;
    const auto [left, lower] = std::minmax(tree_.position[row], tree_.position[column]);
    const Panel& panel = panels_[owner_[left]];
    values_[address(panel, local_row(panel, lower)) + (left - panel.first) * lanes_] +=
        weight * coefficients[coefficient];
  }
  std::vector<int> cuts;
  for (const Panel& panel : panels_) {
    check_interrupt_at(&panel - panels_.data());
    factor_panel(panel);
    const auto height = static_cast<int>(panel.rows.size());
    cuts.clear();
    for (int i = 0; i < height; ++i) {
      if (i == 0 || owner_[panel.rows[i]] != owner_[panel.rows[i - 1]]) cuts.push_back(i);
    }
    cuts.push_back(height);
    const bool is_large = 0.5 * height * height * panel.width > kWorkWorthThreads;
    if (is_large) check_interrupt();
    const int threads = is_large ? static_cast<int>(scratch_.size()) : 1;
    share_items(static_cast<int>(cuts.size()) - 1, threads, [&](int k) {
      update(panel, cuts[k], cuts[k + 1], scratch_[threads > 1 ? omp_get_thread_num() : 0]);
    });
  }
}

/// The rows below are  U = A L^-T,  which the inverse of the block's L makes a product.
void Cholesky::factor_panel(const Panel& panel) {
  const int width = panel.width;
  const int padded = rounded_up(width, kTableRows);
  double* product = scratch_[0].reserve(std::size_t{1} * padded * (lanes_ + 2 * width));
  double* block = product + padded * lanes_;  // by columns, as is the inverse
  double* inverse = block + padded * width;
  std::fill_n(inverse, padded * width, 0.0);
  for (int i = 0; i < width; ++i) {
    for (int j = 0; j <= i; ++j) block[j * padded + i] = values_[address(panel, i) + j * lanes_];
  }
  for (int k = 0; k < width; ++k) {
    const double* own = block + k * padded;
    const double pivot = pivots_[panel.first + k] = own[k];
    inverse[k * padded + k] = 1;
    for (int j = 0; j < width; ++j) {
      double* column = (j <= k ? inverse : block) + j * padded;
      const double multiple = (j <= k ? column[k] : own[j]) / pivot;
      for (int i = std::max(j, k + 1); i < width; ++i) column[i] -= multiple * own[i];
    }
    for (int i = k; i < width; ++i) values_[address(panel, i) + k * lanes_] = own[i];
  }
  for (int i = 0; i < std::ssize(panel.rows); i += lanes_) {
    double* tile = values_ + address(panel, panel.below + i);
    kernels_.multiply_table(inverse, padded, width, tile, product);
    std::copy_n(product, width * lanes_, tile);
  }
}

/// M_ij -= sum over k of U_ik U_jk / D_k. What lands above a diagonal is never read.
void Cholesky::update(const Panel& panel, int begin, int end, Scratch& scratch) {
  const Panel& target = panels_[owner_[panel.rows[begin]]];
  const auto height = static_cast<int>(panel.rows.size());
  const int columns = end - begin;
  const int padded = rounded_up(columns, kTableRows);
  double* product = scratch.reserve(std::size_t{1} * padded * (lanes_ + panel.width));
  double* table = product + padded * lanes_;
  std::array<int, kWidestPanel> offset{};
  for (int j = 0; j < padded; ++j) {
    const int row = std::min(begin + j, end - 1);
    const double* from = values_ + address(panel, panel.below + row);
    for (int k = 0; k < panel.width; ++k) table[k * padded + j] = from[k * lanes_] / pivots_[panel.first + k];
    if (j < columns) offset[j] = (panel.rows[row] - target.first) * lanes_;
  }
  int found = 0;  // among the target's rows
  for (int first = begin / lanes_ * lanes_; first < height; first += lanes_) {
    kernels_.multiply_table(table, padded, panel.width, values_ + address(panel, panel.below + first),
                            product);
    for (int i = std::max(first, begin); i < std::min(first + lanes_, height); ++i) {
      while (i >= end && target.rows[found] < panel.rows[i]) ++found;
      double* to = values_ + address(target, i < end ? panel.rows[i] - target.first : target.below + found);
      const double* from = product + (i - first);
      for (int j = 0; j < columns; ++j) to[offset[j]] -= from[j * lanes_];
    }
  }
}

std::vector<double> Cholesky::solve(std::span<const double> load) const {
  MIMC_ASSERT(values_ != nullptr || size_ == 0);
  MIMC_ASSERT(std::ssize(load) == system_.unknowns);
  std::vector<double> x(load.size());
  for (std::size_t i = 0; i < load.size(); ++i) x[tree_.position[i]] = load[i];
  const auto row_of = [&](const Panel& panel, int local) { return values_ + address(panel, local); };
  const auto product = [&](const double* row, const double* vector, int count) {
    double sum = 0;
    for (int k = 0; k < count; ++k) sum += row[k * lanes_] * vector[k];
    return sum;
  };
  // x = (L D)^-1 load
  for (const Panel& panel : panels_) {
    double* own = &x[panel.first];
    for (int i = 0; i < panel.width; ++i)
      own[i] = (own[i] - product(row_of(panel, i), own, i)) / pivots_[panel.first + i];
    for (int i = 0; i < std::ssize(panel.rows); ++i)
      x[panel.rows[i]] -= product(row_of(panel, panel.below + i), own, panel.width);
  }
  // x_k -= (sum over i > k of U_ik x_i) / D_k
  for (auto panel = panels_.rbegin(); panel != panels_.rend(); ++panel) {
    std::array<double, kWidestPanel> sums{};
    const auto add = [&](const double* row, double value, int count) {
      for (int k = 0; k < count; ++k) sums[k] += row[k * lanes_] * value;
    };
    for (int i = 0; i < std::ssize(panel->rows); ++i)
      add(row_of(*panel, panel->below + i), x[panel->rows[i]], panel->width);
    for (int i = panel->width - 1; i >= 0; --i)
      add(row_of(*panel, i), x[panel->first + i] -= sums[i] / pivots_[panel->first + i], i);
  }
  std::vector<double> solution(load.size());
  for (std::size_t i = 0; i < load.size(); ++i) solution[i] = x[tree_.position[i]];
  return solution;
}

}  // namespace mimc
