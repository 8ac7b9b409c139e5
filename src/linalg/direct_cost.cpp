#include "linalg/direct_cost.hpp"

#include <numeric>

namespace mimc {

/// It follows one branch of a nested dissection by distances in the graph, which stretched cells do not
/// mislead. A separator of s nodes costs a multiple of s^3, and its branch stands for the others.
double guess_direct_work(const Graph& graph, int unknowns, int dimension) {
  const double work_per_cube = dimension == 2 ? 5 : 1.5;
  constexpr double kWorkPerUnknown = 600;
  constexpr std::size_t kSmallestPart = 32;
  std::vector<int> part(unknowns);
  std::iota(part.begin(), part.end(), 0);
  std::vector<int> distance(graph.start.size() - 1, 0);  // -1 for the part's nodes, until they are reached
  const auto sort_by_distance_from = [&](int origin) {
    for (const int node : part) distance[node] = -1;
    part = {origin};
    distance[origin] = 0;
    for (std::size_t k = 0; k < part.size(); ++k) {
      for (const int next : graph[part[k]]) {
        if (distance[next] >= 0) continue;
        distance[next] = distance[part[k]] + 1;
        part.push_back(next);
      }
    }
  };
  double work = kWorkPerUnknown * unknowns;
  for (; part.size() > kSmallestPart; part.resize(part.size() / 2)) {
    for (int pass = 0; pass < 2; ++pass) sort_by_distance_from(part.back());
    const int middle = distance[part[part.size() / 2]];
    const auto separator = std::ranges::count_if(part, [&](int node) { return distance[node] == middle; });
    work += work_per_cube * std::pow(separator, 3) * unknowns / static_cast<double>(part.size());
  }
  return work;
}

}  // namespace mimc
