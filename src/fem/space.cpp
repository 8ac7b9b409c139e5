#include "fem/space.hpp"

#include <numeric>
#include <unordered_map>

#include "fem/gauss_rule.hpp"
#include "support/assert.hpp"
#include "support/interrupt.hpp"

namespace mimc {
namespace {

/// With the digits of a small simplex that is far from the origin.
Point straight_place(const Mesh& mesh, std::span<const int> nodes, const Barycentric& at) {
  Point step{};
  for (std::size_t i = 1; i < nodes.size(); ++i)
    step = step + at[i] * (mesh.nodes[nodes[i]] - mesh.nodes[nodes[0]]);
  return mesh.nodes[nodes[0]] + step;
}

/// Up to degree 3, a Lagrange node is at a corner, on an edge, or in the middle of a triangle.
class DofNumberer {
 public:
  DofNumberer(const Domain& domain, const TrueShape& shape, DofMap& dofs)
      : domain_(domain), shape_(shape), dofs_(dofs), edges_(domain.mesh.node_count()) {}

  /// `simplices` is count x corners. One whose nodes are -1 gets -1.
  std::vector<int> number(std::span<const int> simplices, std::size_t corners) {
    const Lagrange& basis = Lagrange::of(static_cast<int>(corners) - 1, dofs_.degree);
    std::vector<int> numbers;
    numbers.reserve(simplices.size() / corners * basis.size());
    for (std::size_t first = 0; first < simplices.size(); first += corners) {
      check_interrupt_at(static_cast<std::int64_t>(first));
      const auto nodes = simplices.subspan(first, corners);
      for (const LatticeNode& node : basis.nodes) numbers.push_back(nodes[0] < 0 ? -1 : dof_of(nodes, node));
    }
    return numbers;
  }

 private:
  /// It is the mean of `degree` of the mesh's nodes.
  int dof_of(std::span<const int> nodes, const LatticeNode& node) {
    std::array<int, kHighestDegree> parts{};
    parts.fill(std::numeric_limits<int>::max());
    for (std::size_t i = 0, k = 0; i < nodes.size(); k += node[i++])
      std::fill_n(parts.begin() + k, node[i], nodes[i]);
    std::ranges::sort(parts);
    if (parts[0] == parts[dofs_.degree - 1]) return parts[0];
    const bool is_on_edge = dofs_.degree == 2 || parts[1] == parts[0] || parts[1] == parts[2];
    const int edge = edges_.add(parts[0], parts[dofs_.degree - 1]);
    on_edges_.resize(edges_.count(), {-1, -1});
    int& dof = is_on_edge ? on_edges_[edge][parts[1] == parts[0] ? 0 : 1]
                          : on_faces_.try_emplace(std::int64_t{edge} << 32 | parts[1], -1).first->second;
    if (dof < 0) {
      dof = static_cast<int>(dofs_.places.size());
      dofs_.places.push_back(true_place(nodes, place_of(node, dofs_.degree)));
    }
    return dof;
  }

  [[nodiscard]] Point true_place(std::span<const int> nodes, const Barycentric& at) const {
    if (shape_.map == nullptr || shape_.map->is_straight()) return straight_place(domain_.mesh, nodes, at);
    BasePoint origin;
    for (std::size_t i = 0; i < nodes.size(); ++i)
      origin.add(shape_.origins[domain_.cut ? domain_.cut->origin[nodes[i]] : nodes[i]], at[i]);
    return shape_.map->place(origin);
  }

  const Domain& domain_;
  const TrueShape& shape_;
  DofMap& dofs_;
  Edges edges_;
  std::vector<std::array<int, 2>> on_edges_;
  std::unordered_map<std::int64_t, int> on_faces_;  ///< by an edge and the third node
};

}  // namespace

DofMap lagrange_dofs(const Domain& domain, int degree, const TrueShape& shape) {
  const Mesh& mesh = domain.mesh;
  DofMap dofs{degree, mesh.cells, mesh.facets, {}, std::vector<int>(mesh.nodes.size()), mesh.nodes};
  if (domain.cut) dofs.across = domain.cut->far_nodes;
  std::iota(dofs.of_nodes.begin(), dofs.of_nodes.end(), 0);
  if (degree == 1) return dofs;
  DofNumberer numberer(domain, shape, dofs);
  dofs.cells = numberer.number(dofs.cells, mesh.dimension + 1);
  dofs.facets = numberer.number(dofs.facets, mesh.dimension);
  dofs.across = numberer.number(dofs.across, mesh.dimension);
  return dofs;
}

Space::Space(const Domain& domain, DofMap dofs)
    : domain_(domain),
      dofs_(std::move(dofs)),
      cells_(domain.mesh.cell_count()),
      on_cells_(Lagrange::of(domain.mesh.dimension, dofs_.degree)),
      on_facets_(Lagrange::of(domain.mesh.dimension - 1, dofs_.degree)) {
  const Mesh& mesh = domain.mesh;
  MIMC_ASSERT(std::ssize(dofs_.cells) == std::int64_t{mesh.cell_count()} * on_cells_.size());
  MIMC_ASSERT(std::ssize(dofs_.facets) == std::int64_t{mesh.facet_count()} * on_facets_.size());
  MIMC_ASSERT(dofs_.across.size() == (domain.cut ? dofs_.facets.size() : 0));
  MIMC_ASSERT(dofs_.of_nodes.size() == mesh.nodes.size());
  for (int s = 0; degree() > 1 && s < mesh.simplex_count(); ++s) {
    const auto nodes = mesh.simplex(s);
    const double rounding = 1e-11 * norm(mesh.bounds(nodes).size()) + 1e-15 * norm(mesh.nodes[nodes[0]]);
    double furthest = 0;
    for (int i = 0; const LatticeNode& node : basis(s).nodes)
      furthest = std::max(
          furthest, norm(place(simplex(s)[i++]) - straight_place(mesh, nodes, place_of(node, degree()))));
    is_curved_.push_back(furthest > rounding);
  }
}

std::array<Point, 4> Space::map(int s, const Barycentric& at) const {
  const auto dofs = simplex(s);
  const auto values = basis(s).values(at);
  const auto slopes = basis(s).slopes(at);
  std::array<Point, 4> sums{};
  for (std::size_t i = 1; i < dofs.size(); ++i) {
    const Point step = place(dofs[i]) - place(dofs[0]);
    sums[0] = sums[0] + values[i] * step;
    for (int a = 0; a < 3; ++a) sums[a + 1] = sums[a + 1] + slopes[i][a] * step;
  }
  sums[0] = sums[0] + place(dofs[0]);
  return sums;
}

Space::Tangent Space::tangent(int s, const Barycentric& at) const {
  const Mesh& mesh = domain_.mesh;
  if (!is_curved(s))
    return {straight_place(mesh, mesh.simplex(s), at), mesh.gradients(s), mesh.measure(mesh.simplex(s))};
  const std::array<Point, 4> mapped = map(s, at);
  const auto edges = std::span(mapped).subspan(1, basis(s).dimension);
  return {mapped[0], gradients_of(edges), measure_of(edges)};
}

double Space::least_jacobian() const {
  const Mesh& mesh = domain_.mesh;
  const std::array<int, 4> in_order = {0, 1, 2, 3};
  double least = 1;
  for (int c = 0; c < cells_; ++c) {
    if (!is_curved(c)) continue;
    for (const RulePoint& point : gauss_rule(mesh.dimension, degree() + 1)) {
      std::array<Point, 4> tips = map(c, point.place);
      tips[0] = {};
      least = std::min(least, signed_measure(tips, std::span(in_order).first(mesh.dimension + 1)) /
                                  signed_measure(mesh.nodes, mesh.cell(c)));
    }
  }
  return least;
}

PerBasisFunction<double> Space::weights(int s, bool turns, const Expression::Evaluator& density) const {
  const Lagrange& own = basis(s);
  turns = turns && domain_.problem.mesh.is_axisymmetric;
  PerBasisFunction<double> sums(own.size());
  const auto nodes = domain_.mesh.simplex(s);
  const auto corners = static_cast<double>(nodes.size());
  if (!density && !is_curved(s) && (!turns || degree() == 1)) {
    const double straight = domain_.mesh.measure(nodes);
    for (int i = 0; i < own.size(); ++i)
      sums[i] = turns           ? domain_.weight(nodes, i)
                : degree() == 1 ? straight
                                : corners * straight * own.means[i];
    return sums;
  }
  for (const auto& [at, share] : gauss_rule(own.dimension, degree() + 1)) {
    const Tangent here = tangent(s, at);
    const double weight = corners * share * here.measure * (turns ? domain_.ring(here.at) : 1) *
                          (density ? density(domain_.mesh.frame.to_space(here.at)) : 1);
    for (int i = 0; const double value : own.values(at)) sums[i++] += weight * value;
  }
  return sums;
}

double Space::measure(int s, bool turns, const Expression::Evaluator& density) const {
  const Mesh& mesh = domain_.mesh;
  const auto nodes = mesh.simplex(s);
  if (!density && !is_curved(s))
    return mesh.measure(nodes) * (turns ? domain_.ring(mesh.centroid(nodes)) : 1);
  const PerBasisFunction<double> parts = weights(s, turns, density);
  return std::reduce(parts.begin(), parts.end()) / static_cast<double>(nodes.size());
}

/// Newton's method finds its coordinates in a curved one.
Space::BasisValues Space::basis_at(const Locator::Place& place) const {
  constexpr int kNewtonSteps = 6;
  const int s = place.cell;
  const auto nodes = domain_.mesh.simplex(s);
  const Point target = straight_place(domain_.mesh, nodes, place.weights);
  Barycentric at = place.weights;
  for (int step = 0; is_curved(s) && step < kNewtonSteps; ++step) {
    const Tangent here = tangent(s, at);
    Barycentric next = at;
    for (std::size_t i = 0; i < nodes.size(); ++i) next[i] += dot(here.gradients[i], target - here.at);
    if (std::ranges::min(next) < -1) break;  // a polynomial means nothing so far outside
    at = next;
  }
  BasisValues values;
  for (int i = 0; const double value : basis(s).values(at)) values.push_back({simplex(s)[i++], value});
  return values;
}

}  // namespace mimc
