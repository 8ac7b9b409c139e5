#include "fem/constraints.hpp"

#include "support/fail.hpp"

namespace mimc {
namespace {

void check_anchored(const Domain& domain, const std::vector<int>& anchors) {
  const Mesh& mesh = domain.mesh;
  Partition parts = connected_parts(mesh);
  std::vector<bool> anchored(mesh.nodes.size());
  for (const int node : anchors) anchored[parts.root(node)] = true;
  for (int c = 0; c < mesh.cell_count(); ++c) {
    if (anchored[parts.root(mesh.cell(c)[0])]) continue;
    const RegionSpec& region = domain.problem.regions[domain.cell_region[c]];
    refuse(
        "{}: in {}, the part of '{}' around {} touches no fixed temperature or convection, so its "
        "temperature is not determined. {}",
        region.place, domain.mesh_name, region.name, mesh.show(mesh.centroid(mesh.cell(c))),
        mesh.findings.contact.empty() ? "Give one of its boundaries a temperature or convection."
                                      : "The cause may be that " + mesh.findings.contact);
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
      temperature[node] +=
          (elements.boundary_value(boundary, node) - temperature[node]) * (measure / fixed_measure[node]);
    }
  }
  check_anchored(domain, anchors);
  for (const int node : mesh.cells) {  // along the cells' curve, which keeps neighbours near in memory
    if (fixed_measure[node] == 0 && unknown[node] < 0) unknown[node] = unknowns++;
  }
}

}  // namespace mimc
