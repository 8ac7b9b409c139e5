#include "fem/space.hpp"

#include <numeric>

#include "support/assert.hpp"

namespace mimc {

DofMap linear_dofs(const Domain& domain) {
  const Mesh& mesh = domain.mesh;
  DofMap dofs{
      mesh.dimension + 1, mesh.dimension, mesh.cells, mesh.facets, {}, std::vector<int>(mesh.nodes.size()),
      mesh.nodes};
  if (domain.cut) dofs.across = domain.cut->far_nodes;
  std::iota(dofs.of_nodes.begin(), dofs.of_nodes.end(), 0);
  return dofs;
}

Space::Space(const Domain& domain, DofMap dofs) : domain_(domain), dofs_(std::move(dofs)) {
  const Mesh& mesh = domain.mesh;
  MIMC_ASSERT(std::ssize(dofs_.cells) == std::int64_t{mesh.cell_count()} * dofs_.per_cell);
  MIMC_ASSERT(std::ssize(dofs_.facets) == std::int64_t{mesh.facet_count()} * dofs_.per_facet);
  MIMC_ASSERT(dofs_.across.size() == (domain.cut ? dofs_.facets.size() : 0));
  MIMC_ASSERT(dofs_.of_nodes.size() == mesh.nodes.size());
}

Space::BasisValues Space::basis_at(const Locator::Place& place) const {
  BasisValues values;
  for (int i = 0; const int dof : cell(place.cell)) values.push_back({dof, place.weights[i++]});
  return values;
}

}  // namespace mimc
