#include "fem/flows.hpp"

#include "support/fail.hpp"

namespace mimc {
namespace {

bool is_fixed(const Domain& domain, int facet) {
  return facet >= 0 && domain.facet_boundary[facet] >= 0 &&
         domain.problem.boundaries[domain.facet_boundary[facet]].kind == BoundarySpec::Kind::temperature;
}

/// What its flux and its convection let out.
void add_facet_flow(const Space& space, const ReferenceTemperature& reference, int f,
                    Functional& functional) {
  const auto dofs = space.facet(f);
  for (const auto& [factors, matrix, load] : reference.facet(f)) {
    for (std::size_t i = 0; i < dofs.size(); ++i) {
      functional.constant[factors] -= load[i];
      for (std::size_t j = 0; j < dofs.size(); ++j)
        functional.direct.push_back({dofs[j], matrix[i][j], factors});
    }
  }
}

/// A region's residual at a node is the flow through all its open faces there: those that are fixed, or have
/// another region beyond.
struct OpenFaces {
  std::map<int, double> all, own;       ///< by node: the weights of all of them, and of those of the boundary
  std::vector<std::vector<int>> faces;  ///< the boundary's
};

/// Where the boundary meets other open faces, a node takes the flux of the nodes beside it. If there are
/// none, it takes its share of the residual.
void add_residuals(const Space& space, const OpenFaces& open, Functional& functional) {
  const auto is_alone = [&](int node) { return open.own.at(node) == open.all.at(node); };
  for (const std::vector<int>& face : open.faces) {
    const auto alone = static_cast<double>(std::ranges::count_if(face, is_alone));
    for (int i = 0; i < std::ssize(face); ++i) {
      const double weight = space.domain().weight(face, i);
      if (alone == 0 || is_alone(face[i])) {
        functional.residual.push_back({space.at_node(face[i]), weight / open.all.at(face[i])});
        continue;
      }
      for (const int node : face) {
        if (is_alone(node))
          functional.residual.push_back({space.at_node(node), weight / alone / open.all.at(node)});
      }
    }
  }
}

}  // namespace

Functional flow_out(const QuantitySpec& quantity, const Space& space, const Constraints& constraints,
                    const ReferenceTemperature& reference) {
  const Domain& domain = space.domain();
  const Mesh& mesh = domain.mesh;
  Functional functional;
  std::vector<int> must_be_outer;
  for (const int f : domain.group(quantity.group, mesh.dimension - 1, quantity.place).items) {
    const int boundary = domain.facet_boundary[f];
    if (boundary < 0 || domain.problem.boundaries[boundary].is_inner) must_be_outer.push_back(f);
    add_facet_flow(space, reference, f, functional);
    for (const int dof : is_fixed(domain, f) ? space.facet(f) : std::span<const int>())
      functional.residual.push_back({dof, mesh.measure(mesh.facet(f)) / constraints.fixed_measure[dof]});
  }
  if (must_be_outer.empty()) return functional;
  const Stars stars(domain.whole);
  if (std::ranges::any_of(must_be_outer,
                          [&](int f) { return stars.beside(domain.whole, domain.whole.facet(f))[1] >= 0; })) {
    refuse(
        "{0}: '{1}' lies inside the part, so no heat leaves through it. Name an outer boundary, or write "
        "heat_flow = {{ boundary = \"{1}\", from = \"REGION\" }}.",
        quantity.place, quantity.group);
  }
  return functional;
}

Functional flow_from_region(const QuantitySpec& quantity, const Space& space,
                            const ReferenceTemperature& reference) {
  const Domain& domain = space.domain();
  const Mesh& whole = domain.whole;
  const std::vector<int>& facets = domain.group(quantity.group, whole.dimension - 1, quantity.place).items;
  const int region = quantity.from.value_or(0);
  const std::string& name = domain.problem.regions[region].name;
  const auto is_inside = [&](int c) { return c >= 0 && domain.cell_region[c] == region; };
  Functional functional{.constant = {}, .direct = {}, .residual = {}, .region = region};
  OpenFaces open;
  bool touches = false;
  for (const Wall& wall : walls_of(whole)) {
    if (!is_inside(wall.cell) && !is_inside(wall.neighbour)) continue;
    const auto nodes = std::span(wall.nodes).first(whole.dimension);
    const bool is_own = std::ranges::binary_search(facets, wall.facet);
    const bool is_within = is_inside(wall.cell) && is_inside(wall.neighbour);
    touches |= is_own;
    if (is_own && is_within) {
      refuse(
          "{}: '{}' has '{}' on both sides at {}, so the flow across it has no direction. Make each side a "
          "region of its own.",
          quantity.place, quantity.group, name, whole.show(whole.centroid(nodes)));
    }
    if (!is_fixed(domain, wall.facet) && (wall.neighbour < 0 || is_within)) {
      if (is_own) add_facet_flow(space, reference, wall.facet, functional);
      continue;
    }
    const int c = is_inside(wall.cell) ? wall.cell : wall.neighbour;
    std::vector<int> face;
    for (const int node : nodes)
      face.push_back(domain.mesh.cell(c)[std::ranges::find(whole.cell(c), node) - whole.cell(c).begin()]);
    for (int i = 0; i < whole.dimension; ++i) {
      open.all[face[i]] += domain.weight(face, i);
      if (is_own) open.own[face[i]] += domain.weight(face, i);
    }
    if (is_own) open.faces.push_back(std::move(face));
  }
  if (!touches)
    refuse("{}: '{}' does not touch '{}'. Name a region on one of its sides.", quantity.place, quantity.group,
           name);
  add_residuals(space, open, functional);
  return functional;
}

std::vector<int> regions_of_facets(const Domain& domain) {
  const Stars stars(domain.whole);
  std::vector<int> regions(domain.whole.facet_count());
  for (std::size_t f = 0; f < regions.size(); ++f) {
    const auto [near, far] = stars.beside(domain.whole, domain.whole.facet(f));
    const bool is_one = near >= 0 && (far < 0 || domain.cell_region[far] == domain.cell_region[near]);
    regions[f] = is_one ? domain.cell_region[near] : -1;
  }
  return regions;
}

}  // namespace mimc
