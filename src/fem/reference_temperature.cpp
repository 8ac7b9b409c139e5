#include "fem/reference_temperature.hpp"

#include <numeric>

namespace mimc {
namespace {

// Conductances within this factor of each other are left to double precision.
constexpr double kSafeContrast = 1e5;

}  // namespace

ReferenceTemperature::ReferenceTemperature(const Space& space, const Elements& elements,
                                           const Constraints& constraints)
    : space_(space),
      domain_(space.domain()),
      elements_(elements),
      offsets_(constraints.temperature.size(), std::vector<double>(space.size(), NAN)),
      tied_to_(constraints.temperature),
      parent_(space.size(), -1),
      is_stiff_(domain_.mesh.facet_count()) {
  const Mesh& mesh = domain_.mesh;
  const double width = norm(mesh.bounds().size());
  std::vector<double> conductivity(mesh.simplex_count());
  double least = kInfinity;
  double most = 0;
  for (const std::vector<int>& cells : domain_.region_cells) {
    for (const int c : cells) {
      // A sheet conducts as this would, over the width of the part.
      conductivity[c] = elements.typical_conductivity(c) / (c < mesh.cell_count() ? 1 : width);
      least = std::min(least, conductivity[c]);
      most = std::max(most, conductivity[c]);
    }
  }
  const std::vector<Tie> ties = dof_ties(constraints, conductivity);
  const auto contacts = contact_conductivities();
  for (const auto& [facet, equivalent] : contacts)
    least = equivalent > 0 ? std::min(least, equivalent) : least;
  const double firm =
      most * std::pow(width, mesh.dimension - 2) * domain_.ring(mesh.bounds().high) / kSafeContrast;

  // Clusters grow from the best conductors to the worst, one band of conductivities at a time.
  Partition clusters(space_.size());
  std::vector<bool> reached(parent_.size());
  for (double above = kInfinity, floor = most / kSafeContrast; above > least;
       above = floor, floor /= kSafeContrast) {
    for (int c = 0; c < mesh.simplex_count(); ++c) {
      if (conductivity[c] < floor || conductivity[c] >= above) continue;
      clusters.join(space_.simplex(c));
      for (const int dof : space_.simplex(c)) reached[dof] = true;
    }
    for (const auto& [f, equivalent] : contacts) {
      for (std::size_t i = 0; i < space_.facet(f).size() && equivalent >= floor; ++i)
        clusters.join(std::array{space_.facet(f)[i], space_.across(f)[i]});
    }
    settle_clusters(clusters, ties, reached, firm);
  }
}

std::vector<std::pair<int, double>> ReferenceTemperature::contact_conductivities() const {
  const Mesh& mesh = domain_.mesh;
  std::vector<std::pair<int, double>> all;
  const double width = domain_.cut ? norm(mesh.bounds().size()) : 0;
  for (int f = 0; domain_.cut && f < mesh.facet_count(); ++f) {
    if (space_.across(f).empty()) continue;
    all.emplace_back(f, width * elements_.typical_coefficient(f));
  }
  return all;
}

void ReferenceTemperature::settle(int dof, int origin) {
  for (std::size_t t = 0; t < offsets_.size(); ++t) offsets_[t][dof] = tied_to_[t][origin];
}

std::vector<ReferenceTemperature::Tie> ReferenceTemperature::dof_ties(
    const Constraints& constraints, const std::vector<double>& conductivity) {
  const Mesh& mesh = domain_.mesh;
  std::vector<double> at_dof(parent_.size());
  for (int c = 0; c < mesh.simplex_count(); ++c) {
    for (const int dof : space_.simplex(c)) at_dof[dof] = std::max(at_dof[dof], conductivity[c]);
  }
  std::vector<Tie> ties(parent_.size());
  for (int f = 0; f < mesh.facet_count(); ++f) {
    const auto nodes = mesh.facet(f);
    const std::size_t size = space_.facet(f).size();
    const Element element = elements_.typical(elements_.facet(f), size);
    const double width =
        std::pow(norm(mesh.bounds(nodes).size()), mesh.dimension - 2) * domain_.ring(mesh.centroid(nodes));
    for (std::size_t i = 0; i < space_.facet(f).size(); ++i) {
      const int dof = space_.facet(f)[i];
      // A basis function of a higher degree may have no integral, so those take equal shares.
      const auto [first, count] =
          space_.degree() == 1 ? std::pair(i, std::size_t{1}) : std::pair(std::size_t{0}, size);
      const auto mean_of = [&, count = count](const double* rows, std::size_t per_row) {
        return std::reduce(rows, rows + count * per_row) / static_cast<double>(count);
      };
      const double conductance = mean_of(&element.matrix[first * size], size);
      const bool is_stiff = conductance > kSafeContrast * at_dof[dof] * width;
      if (is_stiff) is_stiff_[f] = true;
      Tie& tie = ties[dof];
      tie.total += conductance;
      if (constraints.unknown[dof] < 0 || (!is_stiff && conductance <= tie.strongest)) continue;
      tie = {is_stiff ? kInfinity : conductance, dof, tie.total};
      for (std::size_t t = 0; t < tied_to_.size(); ++t)
        tied_to_[t][dof] = elements_.temperature(domain_.facet_boundary[f], t, dof);
      if (is_stiff) settle(dof, dof);
      if (!is_stiff && tied_to_.size() == 1)
        tied_to_[0][dof] = mean_of(&element.load[first], 1) / conductance;
    }
  }
  for (int dof = 0; dof < space_.size(); ++dof) {
    if (constraints.unknown[dof] >= 0) continue;
    ties[dof] = {kInfinity, dof, kInfinity};
    settle(dof, dof);
  }
  return ties;
}

/// A cluster that ties of less than `firm` hold in all is an island.
void ReferenceTemperature::settle_clusters(Partition& clusters, const std::vector<Tie>& ties,
                                           const std::vector<bool>& reached, double firm) {
  std::vector<Tie> of_cluster(ties.size());
  for (int dof = 0; dof < std::ssize(ties); ++dof) {
    Tie& tie = of_cluster[clusters.root(dof)];
    const double total = tie.total + ties[dof].total;
    if (ties[dof].strongest > tie.strongest) tie = ties[dof];
    tie.total = total;
  }
  std::vector<int> level_dof(ties.size(), -1);
  for (int dof = 0; dof < std::ssize(ties); ++dof) {
    if (!reached[dof]) continue;
    const int root = clusters.root(dof);
    const Tie& tie = of_cluster[root];
    if (tie.strongest > 0 && std::isnan(offsets_[0][dof])) settle(dof, tie.dof);
    if (std::isinf(tie.strongest) || tie.total >= firm || parent_[dof] >= 0) continue;
    (level_dof[root] < 0 ? level_dof[root] : parent_[dof]) = level_dof[root] < 0 ? dof : level_dof[root];
  }
}

}  // namespace mimc
