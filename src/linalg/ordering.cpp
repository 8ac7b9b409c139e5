#include "linalg/ordering.hpp"

#include <metis.h>

#include <mutex>
#include <numeric>
#include <utility>

#include "support/fail.hpp"
#include "support/interrupt.hpp"

namespace mimc {

Graph graph_of(const LinearSystem& system) {
  std::vector<int> end(system.size() + 1);
  const auto for_each_edge = [&](const auto& visit) {
    for (const auto& entry : system.entries) {
      if (entry.row == entry.column) continue;
      visit(entry.row, entry.column);
      visit(entry.column, entry.row);
    }
  };
  for_each_edge([&](int from, int /*to*/) { ++end[from + 1]; });
  std::partial_sum(end.begin(), end.end(), end.begin());
  std::vector<int> repeated(end.back());
  for_each_edge([&](int from, int to) { repeated[end[from]++] = to; });

  Graph graph{{0}, {}};
  std::vector<int> last_seen_from(system.size(), -1);
  for (int node = 0; node < system.size(); ++node) {
    check_interrupt_at(node);
    for (int k = node == 0 ? 0 : end[node - 1]; k < end[node]; ++k) {
      if (std::exchange(last_seen_from[repeated[k]], node) != node) graph.neighbours.push_back(repeated[k]);
    }
    std::sort(graph.neighbours.begin() + graph.start.back(), graph.neighbours.end());
    graph.start.push_back(static_cast<int>(graph.neighbours.size()));
  }
  return graph;
}

std::vector<int> nested_dissection(const Graph& graph, int unknowns) {
  constexpr int kUnknownsWorthAThread = 10'000;
  std::vector<idx_t> start = {0};
  std::vector<idx_t> neighbours;
  for (int node = 0; node < unknowns; ++node) {
    std::ranges::copy_if(graph[node], std::back_inserter(neighbours),
                         [&](int other) { return other < unknowns; });
    start.push_back(static_cast<idx_t>(neighbours.size()));
  }
  const bool is_long = unknowns > kUnknownsWorthAThread;
  auto dissect = [unknowns, start = std::move(start), neighbours = std::move(neighbours)]() mutable {
    std::vector<idx_t> order(unknowns);
    std::iota(order.begin(), order.end(), 0);
    if (!neighbours.empty()) {
      static std::mutex metis;  // its random numbers are global state
      const std::lock_guard lock(metis);
      std::vector<idx_t> inverse(unknowns);
      idx_t count = unknowns;
      const int status = METIS_NodeND(&count, start.data(), neighbours.data(), nullptr, nullptr, order.data(),
                                      inverse.data());
      if (status != METIS_OK) fail("METIS could not order {} unknowns (status {})", unknowns, status);
    }
    return std::vector<int>(order.begin(), order.end());
  };
  return is_long ? abandonable(std::move(dissect)) : dissect();
}

}  // namespace mimc
