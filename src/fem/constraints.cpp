#include "fem/constraints.hpp"

#include "support/fail.hpp"

namespace mimc {
namespace {

void check_anchored(const Domain& domain, const std::vector<int>& anchors) {
  const Mesh& mesh = domain.mesh;
  Partition parts = connected_parts(mesh);
  for (int f = 0; f < mesh.facet_count(); ++f) {
    parts.join(mesh.facet(f));
    if (const int across = domain.cut ? domain.cut->across(f)[0] : -1; across >= 0)
      parts.join(std::array{mesh.facet(f)[0], across});
  }
  std::vector<bool> anchored(mesh.nodes.size());
  for (const int node : anchors) anchored[parts.root(node)] = true;
  for (int c = 0; c < mesh.simplex_count(); ++c) {
    if (domain.cell_region[c] < 0 || anchored[parts.root(mesh.simplex(c)[0])]) continue;
    const RegionSpec& region = domain.problem.regions[domain.cell_region[c]];
    refuse(
        "{}: in {}, the part of '{}' around {} touches no fixed temperature or convection, so its "
        "temperature is not determined. {}",
        region.place, domain.mesh_name, region.name, mesh.show(mesh.centroid(mesh.simplex(c))),
        mesh.findings.contact.empty() ? "Give one of its boundaries a temperature, or convection with a "
                                        "coefficient that cannot be zero."
                                      : "The cause may be that " + mesh.findings.contact);
  }
}

}  // namespace

Constraints::Constraints(const Space& space, const Elements& elements)
    : unknown(space.size(), -1),
      temperature(elements.temperature_factors().size(), std::vector<double>(unknown.size())),
      fixed_measure(unknown.size()) {
  const Domain& domain = space.domain();
  const Mesh& mesh = domain.mesh;
  std::vector<int> anchors;
  for (int f = 0; f < mesh.facet_count(); ++f) {
    const int boundary = domain.facet_boundary[f];
    if (boundary < 0) continue;
    const bool fixed = domain.problem.boundaries[boundary].kind == BoundarySpec::Kind::temperature;
    if (elements.anchors(f)) anchors.push_back(mesh.facet(f)[0]);
    if (!fixed) continue;
    const double measure = mesh.measure(mesh.facet(f));
    for (const int dof : space.facet(f)) {
      fixed_measure[dof] += measure;
      for (std::size_t t = 0; t < temperature.size(); ++t) {
        double& mean = temperature[t][dof];
        mean += (elements.temperature(boundary, t, dof) - mean) * (measure / fixed_measure[dof]);
      }
    }
  }
  check_anchored(domain, anchors);
  // Along the cells' curve, which keeps neighbours near in memory.
  for (int s = 0; s < mesh.simplex_count(); ++s) {
    for (const int dof : space.simplex(s)) {
      if (fixed_measure[dof] == 0 && unknown[dof] < 0) unknown[dof] = unknowns++;
    }
  }
}

}  // namespace mimc
