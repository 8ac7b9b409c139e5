#include "linalg/waves.hpp"

#include <algorithm>
#include <numeric>

#include "linalg/address_space.hpp"
#include "support/fail.hpp"

namespace mimc {
namespace {

int count_of(const auto& list) {
  return static_cast<int>(list.size());
}

std::int64_t panel_size(const Front& front) {
  return std::int64_t{front.width} * (front.width + front.height);
}

std::int64_t update_size(const Front& front) {
  return std::int64_t{front.height} * (front.height + 1) / 2;
}

class WavePlanner {
 public:
  explicit WavePlanner(const Plan& plan) : plan_(plan), owner_(plan.size()) {}

  WaveSchedule build() {
    add_fronts();
    sort_by_wave();
    add_children();
    add_entries();
    add_positions();
    allocate();
    for (FrontWave& wave : schedule_.waves) divide(wave);
    return std::move(schedule_);
  }

 private:
  [[nodiscard]] std::span<const int> rows_of(const Panel& panel) const {
    return std::span(plan_.rows).subspan(panel.rows, panel.height);
  }
  [[nodiscard]] std::span<const int> rows_of(const Front& front) const {
    return std::span(schedule_.rows).subspan(front.rows, front.height);
  }
  /// A front that has no rows hangs from the border.
  [[nodiscard]] int parent_of(const Front& front) const {
    return owner_[front.height == 0 ? plan_.unknowns : rows_of(front)[0]];
  }

  /// Whether one front should hold a panel and the next. Each front costs a wave and a copy of its update,
  /// which is worth some rows of zeros.
  [[nodiscard]] bool joins_next(const Panel& panel, const Panel& next) const {
    if (panel.height == 0 || next.first == plan_.unknowns) return false;
    const int zero_rows = next.width + next.height - panel.height;
    return rows_of(panel)[0] < next.first + next.width && zero_rows <= std::max(4, panel.height / 8);
  }

  /// Its rows are the columns from its own up to `end`, and then `below`.
  void add_front(int first, int width, int end, std::span<const int> below) {
    Front& front = schedule_.fronts.emplace_back();
    front.first = first;
    front.width = width;
    front.rows = as_address(std::ssize(schedule_.rows));
    for (int row = first + width; row < end; ++row) schedule_.rows.push_back(row);
    schedule_.rows.insert(schedule_.rows.end(), below.begin(), below.end());
    front.height = count_of(schedule_.rows) - front.rows;
    std::fill_n(owner_.begin() + first, width, count_of(schedule_.fronts) - 1);
  }

  /// Only the border's first column is wanted: below its pivot, which is not used, are the functionals.
  void add_fronts() {
    for (int p = 0; p + 1 < count_of(plan_.panels); ++p) {
      const int first = plan_.panels[p].first;
      while (joins_next(plan_.panels[p], plan_.panels[p + 1])) ++p;
      const Panel& last = plan_.panels[p];
      const std::int64_t width = last.first + last.width - first;
      for (int part = 0, parts = (width + kWidestFront - 1) / kWidestFront; part < parts; ++part) {
        const int begin = width * part / parts;
        add_front(first + begin, width * (part + 1) / parts - begin, first + width, rows_of(last));
      }
    }
    add_front(plan_.unknowns, 1, plan_.size(), {});
    std::fill(owner_.begin() + plan_.unknowns, owner_.end(), count_of(schedule_.fronts) - 1);
  }

  void sort_by_wave() {
    std::vector<Front>& fronts = schedule_.fronts;
    std::vector<int>& wave = wave_of_ = std::vector<int>(fronts.size());
    for (int f = 0; f + 1 < count_of(fronts); ++f) {
      int& above = wave[parent_of(fronts[f])];
      above = std::max(above, wave[f] + 1);
    }
    schedule_.waves.resize(wave.back() + 1);
    for (const int number : wave) ++schedule_.waves[number].front_end;
    for (int start = 0; FrontWave & each : schedule_.waves) {
      each.front_begin = start;
      start += std::exchange(each.front_end, start);
    }
    std::vector<Front> sorted(fronts.size());
    std::vector<int> place(fronts.size());
    for (int f = 0; f < count_of(fronts); ++f)
      sorted[place[f] = schedule_.waves[wave[f]].front_end++] = fronts[f];
    for (int& owner : owner_) owner = place[owner];
    fronts = std::move(sorted);
    std::ranges::sort(wave_of_);
  }

  /// Turns counts, which are in `end`, into empty ranges with room for them. Returns their sum.
  int make_room(int Front::*begin, int Front::*end) {
    int total = 0;
    for (Front& front : schedule_.fronts) {
      front.*begin = total;
      total += std::exchange(front.*end, total);
    }
    return total;
  }

  void add_children() {
    std::vector<Front>& fronts = schedule_.fronts;
    for (int f = 0; f + 1 < count_of(fronts); ++f) ++fronts[parent_of(fronts[f])].child_end;
    schedule_.children.resize(make_room(&Front::child_begin, &Front::child_end));
    child_fronts_.resize(schedule_.children.size());
    for (int f = 0; f + 1 < count_of(fronts); ++f)
      child_fronts_[fronts[parent_of(fronts[f])].child_end++] = f;
  }

  /// A leaf of the plan assembles itself and the panels that follow it, which lie at ever lower addresses.
  void add_entries() {
    std::vector<FrontEntry> found;  // with the rows and columns of M
    found.reserve(plan_.assembly.size());
    for (const Panel& leaf : plan_.panels) {
      const Panel* panel = &leaf;
      for (int k = leaf.assembly_end - 1, end = k + 1; k >= leaf.assembly_begin; --k) {
        if (plan_.assembly[k].continues != 0) continue;
        while (plan_.assembly[k].address < panel->address) ++panel;
        const auto [down, across] = std::div(plan_.assembly[k].address - panel->address, panel->width);
        const int row = down < panel->width ? panel->first + down : rows_of(*panel)[down - panel->width];
        found.push_back({k, std::exchange(end, k), row, panel->first + across});
        ++schedule_.fronts[owner_[found.back().column]].entry_end;
      }
    }
    schedule_.entries.resize(make_room(&Front::entry_begin, &Front::entry_end));
    for (const FrontEntry& entry : found)
      schedule_.entries[schedule_.fronts[owner_[entry.column]].entry_end++] = entry;
  }

  /// Turns rows of M into rows of fronts, for each front's entries and children.
  void add_positions() {
    std::vector<int> position(plan_.size());
    for (const Front& front : schedule_.fronts) {
      std::iota(&position[front.first], &position[front.first] + front.width, 0);
      for (int next = front.width; const int row : rows_of(front)) position[row] = next++;
      for (int e = front.entry_begin; e < front.entry_end; ++e) {
        FrontEntry& entry = schedule_.entries[e];
        entry = {entry.begin, entry.end, position[entry.row], position[entry.column]};
      }
      for (int c = front.child_begin; c < front.child_end; ++c) {
        const int start = schedule_.children[c].positions = as_address(std::ssize(schedule_.positions));
        schedule_.positions.resize(schedule_.positions.size() + front.width + front.height, -1);
        for (int next = 0; const int row : rows_of(schedule_.fronts[child_fronts_[c]]))
          schedule_.positions[start + position[row]] = next++;
      }
    }
  }

  /// Panels and updates are free after the wave that reads them last. The many small ones of a wave share a
  /// range for each such reader.
  void allocate() {
    constexpr std::int64_t kLargestPooled = 1024;
    const bool substitutes = plan_.extraction.rows() > 0;
    const int waves = count_of(schedule_.waves);
    AddressSpace space;
    std::vector<std::vector<std::pair<std::int64_t, std::int64_t>>> free_after(waves);  // starts and sizes
    const auto take = [&](int reader, std::int64_t size) {
      return size == 0 ? 0 : free_after[reader].emplace_back(space.take(size), size).first;
    };
    space.take(std::ssize(schedule_.entries));
    if (substitutes) schedule_.solution = as_address(space.take(plan_.size()));
    for (int w = 0; w + 1 < waves; ++w) {
      const auto for_each_array = [&](const auto& visit) {
        for (int f = schedule_.waves[w].front_begin; f < schedule_.waves[w].front_end; ++f) {
          Front& front = schedule_.fronts[f];
          visit(front.update, update_size(front), wave_of_[parent_of(front)]);
          visit(front.panel, panel_size(front), substitutes ? waves - 1 : w);
        }
      };
      std::vector<std::int64_t> pools(waves);  // by reader: a size, and then the next address
      for_each_array([&](int& /*address*/, std::int64_t size, int reader) {
        if (size <= kLargestPooled) pools[reader] += size;
      });
      for (int reader = w; reader < waves; ++reader) pools[reader] = take(reader, pools[reader]);
      for_each_array([&](int& address, std::int64_t size, int reader) {
        address = as_address(size <= kLargestPooled ? (pools[reader] += size) - size : take(reader, size));
      });
      for (const auto& [start, size] : free_after[w]) space.give_back(start, size);
    }
    for (int c = 0; c < count_of(child_fronts_); ++c)
      schedule_.children[c].update = schedule_.fronts[child_fronts_[c]].update;
    schedule_.workspace = as_address(space.end() + 1 + plan_.functionals + plan_.extraction.rows());
    schedule_.fronts.back().panel = static_cast<int>(space.end());
    schedule_.outputs = schedule_.fronts.back().panel + 1;
  }

  void divide(FrontWave& wave) {
    wave.strip_begin = count_of(schedule_.strips);
    wave.square_begin = count_of(schedule_.squares);
    for (int f = wave.front_begin; f < wave.front_end; ++f) {
      const Front& front = schedule_.fronts[f];
      wave.width = std::max(wave.width, front.width);
      wave.height = std::max(wave.height, front.height);
      wave.panel_entries = std::max(wave.panel_entries, static_cast<int>(panel_size(front)));
      const int rows = kStripEntries / std::max(front.width, kWidestFront / 2) - front.width;
      for (int row = 0; row < std::max(front.height, 1); row += rows)
        schedule_.strips.push_back({f, row, std::min(row + rows, front.height)});
      for (int row = 0; row < front.height && front.first < plan_.unknowns; row += kSquare) {
        for (int column = 0; column <= row; column += kSquare) schedule_.squares.push_back({f, row, column});
      }
    }
    wave.strip_end = count_of(schedule_.strips);
    wave.square_end = count_of(schedule_.squares);
  }

  const Plan& plan_;
  std::vector<int> owner_;         ///< the front of each column
  std::vector<int> wave_of_;       ///< of each front
  std::vector<int> child_fronts_;  ///< the front of each Child
  WaveSchedule schedule_;
};

}  // namespace

WaveSchedule make_waves(const Plan& plan) {
  return WavePlanner(plan).build();
}

}  // namespace mimc
