#include "linalg/multigrid/sweep_order.hpp"

namespace mimc {

SweepOrder order_for_sweeps(const Graph& graph, std::vector<int>& rows, Sweepers sweepers) {
  // Long ranges keep their neighbours in cache, and leave few rows for later.
  constexpr std::size_t kShortestRange = 256;
  constexpr std::size_t kLongestRange = 16384;
  constexpr std::size_t kRanges = 32;
  SweepOrder order;
  std::vector<int> used_by(graph.start.size() - 1,
                           -1);  // the last range to write a row; -1 until it is placed
  for (std::vector<int> waiting = std::exchange(rows, {}), later; !waiting.empty();
       waiting = std::exchange(later, {})) {
    const std::size_t length = sweepers == Sweepers::many
                                   ? 1
                                   : std::clamp(waiting.size() / kRanges + 1, kShortestRange, kLongestRange);
    for (std::size_t k = 0; k < waiting.size(); ++k) {
      const int range = static_cast<int>(order.range_start.size()) - 1;
      const auto is_taken = [&](int other) {
        return used_by[other] >= order.stage_start.back() && used_by[other] != range;
      };
      if (std::ranges::any_of(graph[waiting[k]], is_taken)) {
        later.push_back(waiting[k]);
      } else {
        used_by[rows.emplace_back(waiting[k])] = range;
        for (const int other : sweepers == Sweepers::few ? graph[waiting[k]] : std::span<const int>()) {
          if (used_by[other] >= 0) used_by[other] = range;
        }
      }
      const bool ends_range = (k + 1) % length == 0 || k + 1 == waiting.size();
      if (ends_range && std::ssize(rows) > order.range_start.back())
        order.range_start.push_back(static_cast<int>(rows.size()));
    }
    order.stage_start.push_back(static_cast<int>(order.range_start.size()) - 1);
  }
  return order;
}

}  // namespace mimc
