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
        functional.direct.push_back({dofs[j], matrix[i * dofs.size() + j], factors});
    }
  }
}

/// A region's residual at a degree of freedom is the flow through all its open faces there: those that are
/// fixed, or have another region beyond.
struct OpenFaces {
  struct Entry {
    int dof;
    double integral;  ///< of its basis function over the face; it can vanish for a higher degree
    double share;     ///< which is positive
  };
  using Face = std::vector<Entry>;

  std::map<int, double> all, own;   ///< the shares of all of them, and of those of the boundary
  std::map<int, double> integrals;  ///< over all of them
  std::vector<Face> faces;          ///< the boundary's
};

/// The face of cell c that has these nodes of the uncut mesh.
OpenFaces::Face face_of(const Space& space, int c, std::span<const int> nodes) {
  const Domain& domain = space.domain();
  const auto corners = domain.whole.cell(c);
  const Lagrange& on_face = space.basis(domain.mesh.cell_count());
  OpenFaces::Face face;
  for (int i = 0; i < on_face.size(); ++i) {
    LatticeNode in_cell{};
    double share = 0;
    for (int k = 0; k < std::ssize(nodes); ++k) {
      in_cell[std::ranges::find(corners, nodes[k]) - corners.begin()] = on_face.nodes[i][k];
      share += domain.weight(nodes, k) * on_face.nodes[i][k] / space.degree();
    }
    const auto number = std::ranges::find(space.basis(c).nodes, in_cell) - space.basis(c).nodes.begin();
    face.push_back({space.cell(c)[number], share * on_face.means[i], share});
  }
  return face;
}

/// Where the boundary meets other open faces, a degree of freedom takes the flux of those beside it: for
/// degree 1 the mean of theirs, and else that of their sum. If there is none, it takes its share of the
/// residual.
void add_residuals(const Space& space, const OpenFaces& open, Functional& functional) {
  for (const OpenFaces::Face& face : open.faces) {
    std::vector<int> alone;
    double together = 0;
    for (const OpenFaces::Entry& entry : face) {
      if (open.own.at(entry.dof) != open.all.at(entry.dof)) continue;
      alone.push_back(entry.dof);
      together += open.integrals.at(entry.dof);
    }
    for (const auto& [dof, integral, share] : face) {
      if (!(together > 1e-9 * share) || std::ranges::count(alone, dof) > 0) {
        functional.residual.push_back({dof, share / open.all.at(dof)});
        continue;
      }
      for (const int other : alone) {
        const double under =
            space.degree() == 1 ? static_cast<double>(alone.size()) * open.integrals.at(other) : together;
        functional.residual.push_back({other, integral / under});
      }
    }
  }
}

/// What leaves along a sheet, where it meets a fixed temperature.
Functional flow_from_sheet(const QuantitySpec& quantity, const Space& space, std::span<const int> facets) {
  const Domain& domain = space.domain();
  const int region = quantity.from.value_or(0);
  std::vector<bool> is_on_sheet(space.size());
  for (const int s : domain.region_cells[region]) {
    for (const int dof : space.simplex(s)) is_on_sheet[dof] = true;
  }
  Functional functional{.constant = {}, .direct = {}, .residual = {}, .region = region};
  bool is_across = true;
  for (const int f : facets) {
    is_across =
        is_across && is_fixed(domain, f) && domain.cell_region[domain.mesh.simplex_of_facet(f)] != region;
    for (const int dof : space.facet(f)) {
      if (is_on_sheet[dof]) functional.residual.push_back({dof, 1});
      is_on_sheet[dof] = false;
    }
  }
  if (is_across && !functional.residual.empty()) return functional;
  refuse(
      "{}: a flow from the sheet '{}' is known only where its edge meets a fixed temperature, and '{}' is "
      "not such a place. Leave out 'from' for all that passes this boundary.",
      quantity.place, domain.problem.regions[region].name, quantity.group);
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
  if (domain.problem.regions[region].thickness) return flow_from_sheet(quantity, space, facets);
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
    OpenFaces::Face face = face_of(space, is_inside(wall.cell) ? wall.cell : wall.neighbour, nodes);
    for (const auto& [dof, integral, share] : face) {
      open.integrals[dof] += integral;
      open.all[dof] += share;
      if (is_own) open.own[dof] += share;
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
    regions[f] = near < 0 ? domain.cell_region[domain.mesh.simplex_of_facet(static_cast<int>(f))]
                 : is_one ? domain.cell_region[near]
                          : -1;
  }
  return regions;
}

}  // namespace mimc
