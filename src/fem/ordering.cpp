#include "fem/ordering.hpp"

#include <numeric>

#include "linalg/ordering.hpp"
#include "support/cache.hpp"
#include "support/hash.hpp"

namespace mimc {
namespace {

/// Per node: the step at which it is eliminated.
std::vector<int> steps_of_nodes(const Domain& domain) {
  const Mesh& mesh = domain.mesh;
  LinearSystem pattern{.unknowns = mesh.node_count(), .entries = {}, .extraction = {}};
  const auto couple = [&](std::span<const int> some, std::span<const int> others) {
    for (const int a : some) {
      for (const int b : others) {
        if (a != b && (a > b || some.data() != others.data())) pattern.entries.push_back({a, b, 0, 1});
      }
    }
  };
  for (int s = 0; s < mesh.simplex_count(); ++s) couple(mesh.simplex(s), mesh.simplex(s));
  for (int f = 0; domain.cut && f < mesh.facet_count(); ++f) {
    if (domain.cut->across(f)[0] >= 0) couple(mesh.facet(f), domain.cut->across(f));
  }
  const Graph graph = graph_of(pattern);
  const std::vector<int> order = cached(cache::kOrder, hash_of(graph.start, graph.neighbours),
                                        [&] { return nested_dissection(graph, mesh.node_count()); });
  std::vector<int> steps(order.size());
  for (int step = 0; step < std::ssize(order); ++step) steps[order[step]] = step;
  return steps;
}

}  // namespace

std::vector<int> elimination_order(const Space& space, const Unknowns& unknowns) {
  const Mesh& mesh = space.domain().mesh;
  const std::vector<int> of_node = steps_of_nodes(space.domain());
  // Among those of one node, faces come first and then edges, as they have fewer neighbours.
  std::vector<std::pair<int, int>> rank(unknowns.parent.size());
  for (int s = 0; s < mesh.simplex_count(); ++s) {
    for (int i = 0; i < space.basis(s).size(); ++i) {
      const int unknown = unknowns.of_dof[space.simplex(s)[i]];
      if (unknown < 0) continue;
      std::pair own(mesh.node_count(), 0);
      for (int corner = 0; corner < std::ssize(mesh.simplex(s)); ++corner) {
        if (space.basis(s).nodes[i][corner] > 0)
          own = {std::min(own.first, of_node[mesh.simplex(s)[corner]]), own.second - 1};
      }
      rank[unknown] = own;
    }
  }
  for (const int parent : unknowns.parent) {
    if (parent >= 0) rank[parent].first = mesh.node_count();
  }
  std::vector<int> order(rank.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](int unknown) { return rank[unknown]; });
  return order;
}

}  // namespace mimc
