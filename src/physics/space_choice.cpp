#include "physics/space_choice.hpp"

#include "fem/elements.hpp"
#include "fem/features.hpp"
#include "mesh/adapt.hpp"
#include "mesh/input/mesh_file.hpp"
#include "mesh/refine.hpp"
#include "physics/error_estimate.hpp"

namespace mimc {
namespace {

// The most unknowns on the base mesh. Beyond the first, a part is meshed finely enough for linear elements,
// unless it has a layer that would lock them.
constexpr double kMostUnknowns = 1e5;
constexpr double kMostUnknownsWithLayers = 6e5;

constexpr double kLeastJacobian = 0.05;
constexpr int kElementsPerCircle = 12;
constexpr int kMostFinerMeshes = 3;
/// By which the error of linear elements must exceed the bound on a field's, for a higher degree to pay.
constexpr double kLeadOverFields = 4;
/// The same for a layered field, which slices resolve cheaply: for quadratic elements, and for doing without
/// slices.
constexpr double kLeadOverSlices = 0.5;
constexpr double kLeadWithoutSlices = 16;
constexpr double kRounding = 1e-11;

double unknowns_of(const Mesh& mesh, int degree) {
  return std::pow(degree, mesh.dimension) * mesh.cell_count() / (mesh.dimension == 2 ? 2 : 5);
}

/// Whether much of some region is cells that are too flat for linear elements. Any mesh has a few.
bool has_thin_layer(const Domain& domain) {
  const Space space(domain);
  const Elements elements(space);
  const std::vector<Relaxation> all = elements.relaxations_for(2);
  return std::ranges::any_of(domain.region_cells, [&](const std::vector<int>& cells) {
    return 4 * std::ranges::count_if(cells, [&](int s) { return all[s].kept < 1; }) > std::ssize(cells);
  });
}

/// Polynomials overshoot beside a step.
bool would_overshoot(const Domain& domain, const FormulaCheck& found) {
  return found.has_step && std::ranges::any_of(domain.problem.quantities, &QuantitySpec::is_extreme);
}

/// Bisects what hides a feature of a formula, until nothing does. Nothing if polynomials do not suit the
/// formulas: a jump wants small cells wherever it is.
std::optional<MappedMesh> seeing_features(const Domain& first, const Mesh& base) {
  const CurvedMap map(base);
  for (MappedMesh mapped = MappedMesh::of_base(base);;) {
    const Domain domain(first.problem, mapped.mesh, first.mesh_name);
    FormulaCheck found = check_formulas(domain);
    if (!found.jump.empty() || !found.unbounded.empty() || would_overshoot(domain, found))
      return std::nullopt;
    if (found.unseen.empty()) return mapped;
    const auto is_too_small = [&](int s) { return is_too_small_to_cut(mapped.mesh, s); };
    if (found.hiding.empty() || std::ranges::any_of(found.hiding, is_too_small) ||
        unknowns_of(mapped.mesh, 3) > kMostUnknowns)
      return std::nullopt;
    std::ranges::sort(found.hiding);
    found.hiding.erase(std::unique(found.hiding.begin(), found.hiding.end()), found.hiding.end());
    mapped = bisect_longest_edges(mapped, map, found.hiding).fine;
  }
}

bool can_follow_curves(const Domain& first, const Mesh& base, int degree) {
  if (base.curvature.pieces.empty()) return true;
  const CurvedMap map(base);
  const Domain domain(first.problem, base, first.mesh_name);
  return Space(domain, degree, {&map, MappedMesh::of_base(base).origins}).least_jacobian() >= kLeastJacobian;
}

/// For a mesh whose cells are too few for its curves.
Mesh finer_along_curves(const ProblemSpec& problem, const Mesh& mesh, int attempt) {
  if (problem.mesh.kind != MeshSpec::Kind::geometry) return halve_edges(mesh);
  return generate_mesh(problem, 0, kElementsPerCircle << attempt);
}

/// The most by which the error of linear elements exceeds the bound on the fields', in any quantity. A field
/// needs small cells all over, and with those a higher degree is wasted.
double lead_over_fields(const ErrorEstimate& linear) {
  double lead = 0;
  for (std::size_t q = 0; q < linear.change.size(); ++q) {
    if (linear.change[q] > kRounding * std::abs(linear.values[q][0].higher) && linear.totals[q] > 0)
      lead = std::max(lead, linear.change[q] / linear.unresolved[q]);
  }
  return lead;
}

}  // namespace

ErrorEstimate by_quadratic_elements(const Domain& domain) {
  if (unknowns_of(domain.mesh, 2) > kMostUnknowns || would_overshoot(domain, check_formulas(domain)) ||
      !can_follow_curves(domain, domain.whole, 2))
    return {};
  const CurvedMap map(domain.whole);
  return estimate_error(domain, 2, {&map, MappedMesh::of_base(domain.whole).origins}, 1);
}

SpaceChoice choose_spaces(const Domain& first, int threads) {
  if (unknowns_of(first.mesh, 2) > kMostUnknownsWithLayers) return {};
  const bool is_layered = has_thin_layer(first);
  const auto degree_for = [&](const Mesh& mesh) {
    if (unknowns_of(mesh, 3) <= (is_layered ? kMostUnknownsWithLayers / 2 : kMostUnknowns)) return 3;
    return is_layered && unknowns_of(mesh, 2) <= kMostUnknownsWithLayers ? 2 : 1;
  };
  std::optional<MappedMesh> seeing =
      degree_for(first.whole) > 1 ? seeing_features(first, first.whole) : std::nullopt;
  if (!seeing) return {};
  const Domain seen(first.problem, seeing->mesh, first.mesh_name);
  const ErrorEstimate linear = estimate_error(seen, 2, {}, threads);
  const double lead = lead_over_fields(linear);
  const Layering layers = lead < kLeadWithoutSlices ? find_layering(seen, linear.by_field) : Layering();
  if (!layers && lead <= kLeadOverFields) return {};
  Mesh base = first.whole;
  for (int attempt = 0; seeing && degree_for(base) > 1; ++attempt) {
    // Sliced levels are judged by the next degree.
    const int judged = layers && lead < kLeadOverSlices ? 2 : degree_for(base);
    if (can_follow_curves(first, base, judged))
      return {layers ? judged - 1 : judged, layers, std::move(base), std::move(*seeing)};
    if (attempt == kMostFinerMeshes) break;
    base = finer_along_curves(first.problem, base, attempt);
    seeing = seeing_features(first, base);
  }
  return {};
}

}  // namespace mimc
