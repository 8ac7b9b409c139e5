#include "fem/reference_temperature.hpp"

#include <numeric>

namespace mimc {
namespace {

// Conductances within this factor of each other are left to double precision.
constexpr double kSafeContrast = 1e5;

}  // namespace

ReferenceTemperature::ReferenceTemperature(const Domain& domain, const Elements& elements,
                                           const Constraints& constraints)
    : domain_(domain),
      elements_(elements),
      offsets_(constraints.temperature.size(), std::vector<double>(domain.mesh.nodes.size(), NAN)),
      tied_to_(constraints.temperature),
      parent_(domain.mesh.nodes.size(), -1),
      is_stiff_(domain.mesh.facet_count()) {
  const Mesh& mesh = domain.mesh;
  std::vector<double> conductivity(mesh.cell_count());
  for (int c = 0; c < mesh.cell_count(); ++c) conductivity[c] = elements.typical_conductivity(c);
  const std::vector<Tie> ties = node_ties(constraints, conductivity);
  const auto contacts = contact_conductivities();
  auto [least, most] = std::ranges::minmax(conductivity);
  for (const auto& [facet, equivalent] : contacts)
    least = equivalent > 0 ? std::min(least, equivalent) : least;
  const Box box = mesh.bounds();
  const double firm =
      most * std::pow(norm(box.size()), mesh.dimension - 2) * domain.ring(box.high) / kSafeContrast;

  // Clusters grow from the best conductors to the worst, one band of conductivities at a time.
  Partition clusters(mesh.node_count());
  std::vector<bool> reached(parent_.size());
  for (double above = kInfinity, floor = most / kSafeContrast; above > least;
       above = floor, floor /= kSafeContrast) {
    for (int c = 0; c < mesh.cell_count(); ++c) {
      if (conductivity[c] < floor || conductivity[c] >= above) continue;
      clusters.join(mesh.cell(c));
      for (const int node : mesh.cell(c)) reached[node] = true;
    }
    for (const auto& [f, equivalent] : contacts) {
      for (int i = 0; i < mesh.dimension && equivalent >= floor; ++i)
        clusters.join(std::array{mesh.facet(f)[i], domain.cut->across(f)[i]});
    }
    settle_clusters(clusters, ties, reached, firm);
  }
}

std::vector<std::pair<int, double>> ReferenceTemperature::contact_conductivities() const {
  const Mesh& mesh = domain_.mesh;
  std::vector<std::pair<int, double>> all;
  const double width = domain_.cut ? norm(mesh.bounds().size()) : 0;
  for (int f = 0; domain_.cut && f < mesh.facet_count(); ++f) {
    if (domain_.cut->across(f)[0] < 0) continue;
    const double conductance = elements_.typical(elements_.contact(f, 0)).matrix[0][0];
    all.emplace_back(f, width * mesh.dimension * conductance / domain_.weight(mesh.facet(f), 0));
  }
  return all;
}

void ReferenceTemperature::settle(int node, int origin) {
  for (std::size_t t = 0; t < offsets_.size(); ++t) offsets_[t][node] = tied_to_[t][origin];
}

std::vector<ReferenceTemperature::Tie> ReferenceTemperature::node_ties(
    const Constraints& constraints, const std::vector<double>& conductivity) {
  const Mesh& mesh = domain_.mesh;
  std::vector<double> at_node(parent_.size());
  for (int c = 0; c < mesh.cell_count(); ++c) {
    for (const int node : mesh.cell(c)) at_node[node] = std::max(at_node[node], conductivity[c]);
  }
  std::vector<Tie> ties(parent_.size());
  for (int f = 0; f < mesh.facet_count(); ++f) {
    const auto nodes = mesh.facet(f);
    const Element element = elements_.typical(elements_.facet(f));
    const double width =
        std::pow(norm(mesh.bounds(nodes).size()), mesh.dimension - 2) * domain_.ring(mesh.centroid(nodes));
    for (int i = 0; i < mesh.dimension; ++i) {
      const int node = nodes[i];
      const double conductance = std::reduce(element.matrix[i].begin(), element.matrix[i].end());
      const bool is_stiff = conductance > kSafeContrast * at_node[node] * width;
      if (is_stiff) is_stiff_[f] = true;
      Tie& tie = ties[node];
      tie.total += conductance;
      if (constraints.unknown[node] < 0 || (!is_stiff && conductance <= tie.strongest)) continue;
      tie = {is_stiff ? kInfinity : conductance, node, tie.total};
      for (std::size_t t = 0; t < tied_to_.size(); ++t)
        tied_to_[t][node] = elements_.temperature(domain_.facet_boundary[f], t, node);
      if (is_stiff) settle(node, node);
      if (!is_stiff && tied_to_.size() == 1) tied_to_[0][node] = element.load[i] / conductance;
    }
  }
  for (int node = 0; node < mesh.node_count(); ++node) {
    if (constraints.unknown[node] >= 0) continue;
    ties[node] = {kInfinity, node, kInfinity};
    settle(node, node);
  }
  return ties;
}

/// A cluster that ties of less than `firm` hold in all is an island.
void ReferenceTemperature::settle_clusters(Partition& clusters, const std::vector<Tie>& ties,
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
    if (tie.strongest > 0 && std::isnan(offsets_[0][node])) settle(node, tie.node);
    if (std::isinf(tie.strongest) || tie.total >= firm || parent_[node] >= 0) continue;
    (level_node[root] < 0 ? level_node[root] : parent_[node]) =
        level_node[root] < 0 ? node : level_node[root];
  }
}

}  // namespace mimc
