#include "fem/constraints.hpp"

#include <numeric>

#include "support/fail.hpp"

namespace mimc {
namespace {

/// For each node, a representative of its connected part.
std::vector<int> connected_parts(const Mesh& mesh) {
  std::vector<int> parent(mesh.nodes.size());
  std::iota(parent.begin(), parent.end(), 0);
  const auto root = [&](int node) {
    while (parent[node] != node) node = parent[node] = parent[parent[node]];
    return node;
  };
  for (int c = 0; c < mesh.cell_count(); ++c) {
    for (const int node : mesh.cell(c)) parent[root(node)] = root(mesh.cell(c)[0]);
  }
  for (int node = 0; node < mesh.node_count(); ++node) parent[node] = root(node);
  return parent;
}

void check_anchored(const Domain& domain, const std::vector<int>& anchors) {
  const Mesh& mesh = domain.mesh;
  const std::vector<int> part = connected_parts(mesh);
  std::vector<bool> anchored(mesh.nodes.size());
  for (const int node : anchors) anchored[part[node]] = true;
  for (int c = 0; c < mesh.cell_count(); ++c) {
    if (anchored[part[mesh.cell(c)[0]]]) continue;
    const RegionSpec& region = domain.problem.regions[domain.cell_region[c]];
    refuse(
        "{}: in {}, the part of '{}' around {} touches no fixed temperature or convection, so its "
        "temperature is "
        "not determined. {}",
        region.place, domain.mesh_name, region.name, mesh.show(mesh.centroid(mesh.cell(c))),
        mesh.has_twin_nodes
            ? "Nodes of the mesh coincide without being shared: fuse the regions, with Coherence "
              "or BooleanFragments in Gmsh."
            : "Give one of its boundaries a temperature or convection.");
  }
}

}  // namespace

Constraints::Constraints(const Domain& domain, const Elements& elements)
    : unknown(domain.mesh.nodes.size(), -1), temperature(unknown.size()), fixed_measure(unknown.size()) {
  const Mesh& mesh = domain.mesh;
  std::vector<int> anchors;
  for (int f = 0; f < mesh.facet_count(); ++f) {
    const int boundary = domain.facet_boundary[f];
    if (boundary < 0) continue;
    const bool fixed = domain.problem.boundaries[boundary].kind == BoundarySpec::Kind::temperature;
    if (fixed || elements.facet(f).matrix[0][0] > 0) anchors.push_back(mesh.facet(f)[0]);
    if (!fixed) continue;
    const double measure = mesh.measure(mesh.facet(f));
    for (const int node : mesh.facet(f)) {
      fixed_measure[node] += measure;
      temperature[node] += (elements.fixed_temperature(boundary, mesh.nodes[node]) - temperature[node]) *
                           (measure / fixed_measure[node]);
    }
  }
  check_anchored(domain, anchors);
  for (int node = 0; node < mesh.node_count(); ++node) {
    if (fixed_measure[node] == 0) unknown[node] = unknowns++;
  }
}

}  // namespace mimc
