#include "mesh/interpolation.hpp"

#include <boost/container/small_vector.hpp>
#include <numeric>

#include "mesh/locator.hpp"
#include "support/interrupt.hpp"

namespace mimc {

Interpolation interpolate_along_edges(const Mesh& coarse, const Mesh& fine) {
  const int old = coarse.node_count();
  std::vector<boost::container::small_vector<int, 2>> old_neighbours(fine.node_count() - old);
  for (int c = 0; c < fine.simplex_count(); ++c) {
    check_interrupt_at(c);
    for (const int end : fine.simplex(c)) {
      for (const int node : end < old ? fine.simplex(c) : std::span<const int>()) {
        if (node >= old && std::ranges::count(old_neighbours[node - old], end) == 0)
          old_neighbours[node - old].push_back(end);
      }
    }
  }
  Interpolation result{{}, std::vector<int>(old)};
  std::iota(result.same.begin(), result.same.end(), 0);
  for (int node = 0; node < fine.node_count(); ++node) {
    std::array ends = {node, node};
    double least = kInfinity;
    for (const int a :
         node < old ? std::span<const int>()
                    : std::span(old_neighbours[node - old].data(), old_neighbours[node - old].size())) {
      for (const int b : old_neighbours[node - old]) {
        const double off = norm(0.5 * (fine.nodes[a] + fine.nodes[b]) - fine.nodes[node]);
        if (a < b && off < least) std::tie(least, ends) = std::pair(off, std::array{a, b});
      }
    }
    result.weights.add(ends[0], node < old ? 1 : 0.5);
    if (node >= old) result.weights.add(ends[1], 0.5);
    result.weights.end_row();
  }
  return result;
}

Interpolation interpolate_in_cells(const Mesh& coarse, const Mesh& fine) {
  constexpr double kLeastWeight = 0.05;  // a smaller one only fills the coarse matrix
  const Locator locator(coarse);
  Interpolation result{{}, std::vector<int>(coarse.node_count(), -1)};
  for (int node = 0; node < fine.node_count(); ++node) {
    check_interrupt_at(node);
    Locator::Place place = locator.locate(fine.nodes[node]);
    for (double& weight : place.weights) weight = weight < kLeastWeight ? 0 : weight;
    const double total = std::reduce(place.weights.begin(), place.weights.end());
    for (int i = 0; i <= coarse.dimension; ++i) {
      const int corner = coarse.cell(place.cell)[i];
      if (place.weights[i] > 0) result.weights.add(corner, place.weights[i] / total);
      if (coarse.nodes[corner] == fine.nodes[node]) result.same[corner] = node;
    }
    result.weights.end_row();
  }
  return result;
}

}  // namespace mimc
