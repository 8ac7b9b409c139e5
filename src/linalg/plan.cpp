#include "linalg/plan.hpp"

#include <numeric>

#include "support/assert.hpp"
#include "support/fail.hpp"
#include "support/interrupt.hpp"

namespace mimc {
namespace {

class Planner {
 public:
  Planner(const LinearSystem& system, PanelTree tree)
      : system_(system), tree_(std::move(tree)), owner_(system.size()) {}

  Plan build(Storage storage) {
    plan_.unknowns = system_.unknowns;
    plan_.functionals = system_.functionals;
    plan_.coefficients = system_.coefficients;
    for (const auto& node : tree_.nodes) {
      std::fill_n(owner_.begin() + node.first, node.width, static_cast<int>(plan_.panels.size()));
      Panel& panel = plan_.panels.emplace_back();
      panel.first = node.first;
      panel.width = node.width;
      panel.height = static_cast<int>(node.rows.size());
      panel.rows = as_address(std::ssize(plan_.rows));
      plan_.rows.insert(plan_.rows.end(), node.rows.begin(), node.rows.end());
    }
    allocate(storage);
    for (Panel& panel : plan_.panels) {
      check_interrupt_at(&panel - plan_.panels.data());
      add_updates(panel);
    }
    add_assembly();
    add_extraction();
    return std::move(plan_);
  }

 private:
  struct Summand {
    int address;
    int coefficient;
    double weight;
  };

  static std::int64_t entries(const Panel& panel) {
    return std::int64_t{panel.width} * (panel.width + panel.height);
  }

  /// A panel's first child follows it directly, so a leaf clears itself and the ancestors it opens in
  /// one range. On a stack, later children reuse that space.
  void allocate(Storage storage) {
    auto& panels = plan_.panels;
    const auto count = static_cast<int>(panels.size());
    std::vector<std::int64_t> below(count);  // the entries of a panel's descendants
    std::vector<std::int64_t> skip(count);   // those of its elder siblings' subtrees
    for (int p = 0; p + 1 < count; ++p) {
      const int parent = tree_.nodes[p].parent;
      skip[p] = below[parent];
      below[parent] += below[p] + entries(panels[p]);
    }
    std::vector<int> uncleared(count);  // where the range that a panel belongs to begins
    for (int p = count - 1; p >= 0; --p) {
      Panel& panel = panels[p];
      if (const int parent = tree_.nodes[p].parent; parent >= 0) {
        panel.address = as_address(panels[parent].address + entries(panels[parent]) +
                                   (storage == Storage::factor ? skip[p] : 0));
        uncleared[p] = skip[p] == 0 ? uncleared[parent] : panel.address;
      }
      const int end = as_address(panel.address + entries(panel));
      if (below[p] == 0) {
        panel.clear_begin = uncleared[p];
        panel.clear_end = end;
      }
      plan_.workspace = std::max(plan_.workspace, end);
    }
  }

  /// The address of (row, column) in `panel`, less the column.
  [[nodiscard]] int row_base(const Panel& panel, int row) const {
    return panel.address + plan_.position_in(panel, row) * panel.width - panel.first;
  }

  void add_updates(Panel& panel) {
    const auto rows = std::span(plan_.rows).subspan(panel.rows, panel.height);
    panel.is_flat = panel.width <= kWidestFlatPanel && panel.height <= kTallestFlatPanel ? 1 : 0;
    const auto position = [&] {
      return as_address(panel.is_flat != 0 ? std::ssize(plan_.addresses) : std::ssize(plan_.targets));
    };
    panel.update_begin = position();
    if (panel.is_flat != 0)
      plan_.addresses.resize(plan_.addresses.size() + rows.size() * (rows.size() + 1) / 2);
    for (int begin = 0, end = 0; begin < panel.height; begin = end) {
      const int last = std::min(panel.height, begin + kWidestPanel);  // the border can be wider
      while (end < last && owner_[rows[end]] == owner_[rows[begin]]) ++end;
      if (panel.is_flat == 0)
        plan_.targets.push_back({begin, end, as_address(std::ssize(plan_.addresses)) - begin});
      for (int i = begin; i < panel.height; ++i) {
        const int base = row_base(plan_.panels[owner_[rows[begin]]], rows[i]);
        if (panel.is_flat == 0) plan_.addresses.push_back(base);
        for (int j = begin; panel.is_flat != 0 && j < std::min(end, i + 1); ++j) {
          plan_.addresses[panel.update_begin + i * (i + 1) / 2 + j] = base + rows[j];
        }
      }
    }
    panel.update_end = position();
    const double width = panel.width;
    const double updated = panel.height * (panel.height + 1.0) / 2;
    plan_.updated_entries += updated;
    plan_.factor_entries += static_cast<double>(entries(panel));
    plan_.multiply_adds += width * updated + width * (width - 1) / 2 * (panel.height + (width + 1) / 3);
  }

  /// Contributions by the leaf that opens their panel, and within one by address.
  void add_assembly() {
    std::vector<int> opener(plan_.panels.size(), -1);
    for (int p = 0; p < std::ssize(opener); ++p) {
      for (int above = p; above >= 0 && opener[above] < 0; above = tree_.nodes[above].parent)
        opener[above] = p;
    }
    const auto column_of = [&](const LinearSystem::Entry& e) {
      return std::min(tree_.position[e.row], tree_.position[e.column]);
    };
    std::vector<int> next(plan_.panels.size() + 1);
    as_address(std::ssize(system_.entries));
    for (const auto& entry : system_.entries) ++next[opener[owner_[column_of(entry)]] + 1];
    std::partial_sum(next.begin(), next.end(), next.begin());
    std::vector<Summand> all(system_.entries.size());
    for (const auto& entry : system_.entries) {
      const int column = column_of(entry);
      const int row = std::max(tree_.position[entry.row], tree_.position[entry.column]);
      all[next[opener[owner_[column]]]++] = {row_base(plan_.panels[owner_[column]], row) + column,
                                             entry.coefficient, entry.weight};
    }
    for (int p = 0, begin = 0; p < std::ssize(plan_.panels); begin = next[p++]) {
      check_interrupt_at(p);
      plan_.panels[p].assembly_begin = static_cast<int>(plan_.assembly.size());
      add_in_pairs(std::span(all).subspan(begin, next[p] - begin));
      plan_.panels[p].assembly_end = static_cast<int>(plan_.assembly.size());
    }
  }

  /// Summands of one address and coefficient are merged. A pair with no second has a weight of zero there.
  void add_in_pairs(std::span<Summand> summands) {
    std::ranges::sort(summands, {},
                      [](const Summand& s) { return std::tuple(s.address, s.coefficient, s.weight); });
    int half = 1;
    for (std::size_t k = 0; k < summands.size(); ++k) {
      const auto [address, coefficient, weight] = summands[k];
      const bool same_address = k > 0 && address == summands[k - 1].address;
      if (!same_address || coefficient != summands[k - 1].coefficient) {
        half = same_address ? 1 - half : 0;
        if (half == 0) plan_.assembly.push_back({address, same_address ? ~0 : 0, {0, 0}, {0, 0}});
      }
      plan_.assembly.back().coefficient[half] = coefficient;
      plan_.assembly.back().weight[half] += weight;
    }
  }

  void add_extraction() {
    const SparseRows& extraction = system_.extraction;
    for (int row = 0; row < extraction.rows(); ++row) {
      std::vector<std::pair<int, double>> sorted;
      for (int k = extraction.start[row]; k < extraction.start[row + 1]; ++k) {
        sorted.emplace_back(tree_.position[extraction.column[k]], extraction.value[k]);
      }
      std::ranges::sort(sorted);
      for (const auto& [column, value] : sorted) plan_.extraction.add(column, value);
      plan_.extraction.end_row();
    }
  }

  const LinearSystem& system_;
  PanelTree tree_;
  std::vector<int> owner_;  ///< the panel of each column
  Plan plan_;
};

}  // namespace

double Plan::work() const {
  const double substitution =
      extraction.rows() > 0 ? 8 * factor_entries + 4 * static_cast<double>(extraction.value.size()) : 0;
  return 1.5 * multiply_adds + 4 * (updated_entries + factor_entries) +
         10 * static_cast<double>(assembly.size()) + substitution;
}

Plan make_plan(const LinearSystem& system, Storage storage) {
  MIMC_ASSERT(system.is_well_formed());
  return Planner(system, analyse(system)).build(storage);
}

}  // namespace mimc
