#include "physics/space_choice.hpp"

#include "fem/elements.hpp"
#include "fem/features.hpp"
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
  const std::vector<Relaxation> all =
      relaxations(domain.mesh, 2, [&](int s) { return elements.typical_tensor(s); });
  return std::ranges::any_of(domain.region_cells, [&](const std::vector<int>& cells) {
    return 4 * std::ranges::count_if(cells, [&](int s) { return all[s].kept < 1; }) > std::ssize(cells);
  });
}

/// A jump or a hidden feature wants small cells wherever it is, and polynomials overshoot beside a step.
bool suits_polynomials(const Domain& domain) {
  const FormulaCheck found = check_formulas(domain);
  const bool has_extreme = std::ranges::any_of(domain.problem.quantities, &QuantitySpec::is_extreme);
  return found.unseen.empty() && found.jump.empty() && found.unbounded.empty() &&
         !(has_extreme && found.has_step);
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
    if (linear.change[q] > kRounding * std::abs(linear.values[q]) && linear.totals[q] > 0)
      lead = std::max(lead, linear.change[q] / linear.unresolved[q]);
  }
  return lead;
}

}  // namespace

SpaceChoice choose_spaces(const Domain& first, int threads) {
  if (unknowns_of(first.mesh, 2) > kMostUnknownsWithLayers) return {};
  const bool is_layered = has_thin_layer(first);
  const auto degree_for = [&](const Mesh& mesh) {
    if (unknowns_of(mesh, 3) <= (is_layered ? kMostUnknownsWithLayers / 2 : kMostUnknowns)) return 3;
    return is_layered && unknowns_of(mesh, 2) <= kMostUnknownsWithLayers ? 2 : 1;
  };
  if (degree_for(first.whole) == 1 || !suits_polynomials(first)) return {};
  const ErrorEstimate linear = estimate_error(first, 2, {}, threads);
  const double lead = lead_over_fields(linear);
  const Layering layers = lead < kLeadWithoutSlices ? find_layering(first, linear.by_field) : Layering();
  if (!layers && lead <= kLeadOverFields) return {};
  Mesh base = first.whole;
  for (int attempt = 0; degree_for(base) > 1; ++attempt) {
    // Sliced levels are judged by the next degree.
    const int judged = layers && lead < kLeadOverSlices ? 2 : degree_for(base);
    if (can_follow_curves(first, base, judged))
      return {layers ? judged - 1 : judged, layers, std::move(base)};
    if (attempt == kMostFinerMeshes) break;
    base = finer_along_curves(first.problem, base, attempt);
  }
  return {};
}

}  // namespace mimc
