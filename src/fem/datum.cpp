#include "fem/datum.hpp"

#include <numeric>

namespace mimc {
namespace {

// Conductances within this factor of each other are left to double precision.
constexpr double kSafeContrast = 1e5;

}  // namespace

Datum::Datum(const Domain& domain, const Elements& elements, const Constraints& constraints)
    : domain_(domain),
      elements_(elements),
      offset_(domain.mesh.nodes.size(), NAN),
      parent_(offset_.size(), -1),
      is_stiff_(domain.mesh.facet_count()) {
  const Mesh& mesh = domain.mesh;
  std::vector<double> conductivity(mesh.cell_count());
  for (int c = 0; c < mesh.cell_count(); ++c) {
    const auto k = elements.conductivity(c);
    conductivity[c] = std::max({k[0][0], k[1][1], k[mesh.dimension - 1][mesh.dimension - 1]});
  }
  const std::vector<Tie> ties = node_ties(constraints, conductivity);
  const auto [least, most] = std::ranges::minmax(conductivity);
  const double firm = most * std::pow(norm(mesh.bounds().size()), mesh.dimension - 2) / kSafeContrast;

  // Clusters grow from the best conductors to the worst, one band of conductivities at a time.
  Partition clusters(mesh.node_count());
  std::vector<bool> reached(offset_.size());
  for (double above = kInfinity, floor = most / kSafeContrast; above > least;
       above = floor, floor /= kSafeContrast) {
    for (int c = 0; c < mesh.cell_count(); ++c) {
      if (conductivity[c] < floor || conductivity[c] >= above) continue;
      clusters.join(mesh.cell(c));
      for (const int node : mesh.cell(c)) reached[node] = true;
    }
    settle_clusters(clusters, ties, reached, firm);
  }
}

std::vector<Datum::Tie> Datum::node_ties(const Constraints& constraints,
                                         const std::vector<double>& conductivity) {
  const Mesh& mesh = domain_.mesh;
  std::vector<double> at_node(offset_.size());
  for (int c = 0; c < mesh.cell_count(); ++c) {
    for (const int node : mesh.cell(c)) at_node[node] = std::max(at_node[node], conductivity[c]);
  }
  std::vector<Tie> ties(offset_.size());
  for (int f = 0; f < mesh.facet_count(); ++f) {
    const Element element = elements_.facet(f);
    const double width = std::pow(norm(mesh.bounds(element.nodes).size()), mesh.dimension - 2);
    for (int i = 0; i < mesh.dimension; ++i) {
      const int node = element.nodes[i];
      const double conductance = std::reduce(element.matrix[i].begin(), element.matrix[i].end());
      Tie& tie = ties[node];
      tie.total += conductance;
      if (conductance > kSafeContrast * at_node[node] * width) {
        is_stiff_[f] = true;
        tie.strongest = kInfinity;
        offset_[node] = tie.temperature = elements_.boundary_value(domain_.facet_boundary[f], node);
      } else if (conductance > tie.strongest) {
        tie = {conductance, element.load[i] / conductance, tie.total};
      }
    }
  }
  for (int node = 0; node < mesh.node_count(); ++node) {
    if (constraints.unknown[node] < 0)
      ties[node] = {kInfinity, offset_[node] = constraints.temperature[node], kInfinity};
  }
  return ties;
}

/// A cluster that ties of less than `firm` hold in all is an island.
void Datum::settle_clusters(Partition& clusters, const std::vector<Tie>& ties,
                            const std::vector<bool>& reached, double firm) {
  std::vector<Tie> of_cluster(ties.size());
  for (int node = 0; node < std::ssize(ties); ++node) {
    Tie& tie = of_cluster[clusters.root(node)];
    const double total = tie.total + ties[node].total;
    if (ties[node].strongest > tie.strongest) tie = ties[node];
    tie.total = total;
  }
  std::vector<int> level_node(ties.size(), -1);
  for (int node = 0; node < std::ssize(ties); ++node) {
    if (!reached[node]) continue;
    const int root = clusters.root(node);
    const Tie& tie = of_cluster[root];
    if (tie.strongest > 0 && std::isnan(offset_[node])) offset_[node] = tie.temperature;
    if (std::isinf(tie.strongest) || tie.total >= firm || parent_[node] >= 0) continue;
    (level_node[root] < 0 ? level_node[root] : parent_[node]) =
        level_node[root] < 0 ? node : level_node[root];
  }
}

}  // namespace mimc
