// What a Discretisation knows of its random input without sampling.
#include <fmt/format.h>

#include "physics/discretisation.hpp"
#include "physics/lane_solver.hpp"
#include "random_input/unresolved.hpp"

namespace mimc {
namespace {

constexpr int kMostWidened = 32;         // normals of a field
constexpr double kLeastWidening = 0.02;  // of a normal's variance
constexpr double kMostWidening = 5;
constexpr double kSpare = 1.5;  // keeps the peak of the weighted integrand off the outermost Sobol cells

/// If g goes as exp(a z), most of its mean comes from z near a. So z gets a variance of about 1 + a^2, with
/// a^2 the variance that it gives the logarithm of an input.
double width_for(double variance) {
  return variance < kLeastWidening ? 1 : std::sqrt(1 + std::min(kSpare * variance, kMostWidening));
}

/// By the factor that grows most from one end of a parameter's law to the other.
std::vector<double> parameter_widths(const Parameters& parameters) {
  constexpr double kFar = 4;
  const Parameters::Evaluator evaluate = parameters.evaluator();
  std::vector<double> widths;
  std::vector<double> low(parameters.factors().size());
  std::vector<double> high(low.size());
  for (int p = 0; p < parameters.count(); ++p) {
    evaluate([&](int other) { return other == p ? -kFar : 0; }, low.data(), 1);
    evaluate([&](int other) { return other == p ? kFar : 0; }, high.data(), 1);
    double slope = 0;
    for (std::size_t f = 0; f < low.size() && !parameters.random()[p].law.is_bounded(); ++f) {
      if (low[f] * high[f] > 0) slope = std::max(slope, std::abs(std::log(high[f] / low[f])) / (2 * kFar));
    }
    widths.push_back(width_for(slope * slope));
  }
  return widths;
}

}  // namespace
VarianceReduction Discretisation::variance_reduction(std::uint64_t /*seed*/) {
  Widths widths = {parameter_widths(problem_.parameters)};
  for (RandomField& field : fields_) {
    std::vector<double>& own = widths.emplace_back();
    for (int r = 0; r < std::ssize(field.expansion().terms(kMostWidened)); ++r) {
      const double kept = field.posterior() == nullptr ? 1 : field.posterior()->own_variance(r);
      own.push_back(width_for(kept * field.spec().variance * field.expansion().terms(r + 1)[r].share));
    }
    while (!own.empty() && own.back() == 1) own.pop_back();
  }
  return {widths, widths, std::vector<std::uint8_t>(widths.size(), 1)};
}

/// A formula may have a step, and a maximum may rest on a fixed temperature in all but a few samples. Either
/// shows on the coarsest mesh too, where samples are cheap.
int Discretisation::least_values() const {
  constexpr int kSamplesForSteps = 4096;
  const bool has_extreme = std::ranges::any_of(problem_.quantities, &QuantitySpec::is_extreme);
  return has_extreme || !problem_.parameters.is_analytic() ? kSamplesForSteps : 0;
}

double Discretisation::lost_share(int field, int direction, int level) {
  if (const auto found = lost_shares_.find({field, direction, level}); found != lost_shares_.end())
    return found->second;
  RandomField& random = fields_[field];
  double lost = 0;
  if (direction == 0) {
    const Mesh& mesh = meshes()[0];
    const bool is_given = level < 0 || problem_.mesh.kind == MeshSpec::Kind::files;
    const int doublings = problem_.mesh.kind == MeshSpec::Kind::refined ? mesh.dimension : 1;
    const double growth =
        is_given ? 1.0 * meshes()[level].cell_count() / mesh.cell_count() : std::exp2(doublings * level);
    lost = CellLoss(random.spec(), mesh_for(field, 0),
                    domain(0).field_cells[field])(std::pow(growth, -1.0 / mesh.dimension));
  } else if (const int terms = random.terms(level); direction == field + 1 && !random.is_complete(terms)) {
    lost = std::max(0.0, 1 - random.captured(terms));
  }
  return lost_shares_[{field, direction, level}] = lost;
}

/// A run that needs a very fine mesh says so before it starts.
void Discretisation::note_fine_fields() {
  constexpr double kNoticeable = 0.05;  // a variance
  const Mesh& mesh = meshes()[0];
  const double many_nodes = mesh.dimension == 2 ? 5e5 : 1e5;
  for (int f = 0; f < std::ssize(fields_) && meshes().levels() > 1; ++f) {
    const FieldSpec& field = fields_[f].spec();
    const CellLoss lost(field, mesh_for(f, 0), domain(0).field_cells[f]);
    const double scale = std::min(1.0, std::pow(mesh.node_count() / many_nodes, 1.0 / mesh.dimension));
    if (const double share = lost(scale); share > 0.25 && share * field.variance > kNoticeable) {
      field_notes_.push_back(
          fmt::format("{}: even a mesh of {:.0f} nodes leaves {:.0f}% of this field's variance unresolved, "
                      "so the run may stop short. Make the region's cells smaller where the field varies, or "
                      "give it its effective conductivity.",
                      field.place, std::max<double>(many_nodes, mesh.node_count()), 100 * share));
    }
  }
}

std::vector<std::vector<double>> Discretisation::measure_sensitivities() {
  constexpr int kParts = 32;  // cells are numbered along a curve, so a range of them is compact
  constexpr double kStep = 0.1;
  const int level = directions_[0].first;
  const cpu::Kernels& kernels = cpu::available_kernels()[0];
  const std::size_t lanes = kernels.lanes;
  std::vector<std::size_t> first_coefficient = {1};
  for (const std::vector<int>& cells : domain(level).field_cells)
    first_coefficient.push_back(first_coefficient.back() + cells.size());

  LaneSolver lane_solver(kernels);
  std::array<Scratch, 3> arrays;
  double* coefficients = arrays[0].reserve(solver(level).coefficients() * lanes);
  double* plain = arrays[1].reserve(components() * lanes);
  double* changed = arrays[2].reserve(components() * lanes);
  std::fill_n(coefficients, first_coefficient.back() * lanes, 1.0);
  const auto solve = [&](double* components) {
    solver(level).fill_typical_products(lanes, coefficients);
    lane_solver.solve(solver(level), coefficients, components);
  };
  solve(plain);
  std::vector sums(fields_.size(), std::vector<double>(components()));
  for (std::size_t f = 0; f < fields_.size(); ++f) {
    const std::size_t cells = first_coefficient[f + 1] - first_coefficient[f];
    for (std::size_t first_part = 0; first_part < kParts; first_part += lanes) {
      std::fill_n(coefficients, first_coefficient.back() * lanes, 1.0);
      for (std::size_t cell = 0; cell < cells; ++cell) {
        if (const std::size_t lane = cell * kParts / cells - first_part; lane < lanes)
          coefficients[(first_coefficient[f] + cell) * lanes + lane] = std::exp(kStep);
      }
      solve(changed);
      for (std::size_t e = 0; e < components() * lanes; ++e)
        sums[f][e / lanes] += std::abs(changed[e] - plain[e]) / kStep;
    }
  }
  return sums;
}

/// By Wiener's bounds, no arrangement of a variance u does more than layers do, which change the conductivity
/// or the resistivity by exp(u / 2). Their mean is exp(variance / 2) times the median.
std::vector<double> Discretisation::unresolved(int direction, int level) {
  if (fields_.empty()) return {};
  if (sensitivities_.empty()) sensitivities_ = comm_.from_root([&] { return measure_sensitivities(); });
  std::vector<double> effects(components());
  for (int f = 0; f < std::ssize(fields_); ++f) {
    const double variance = fields_[f].spec().variance;
    const double factor =
        -std::exp(variance / 2) * std::expm1(-variance * lost_share(f, direction, level) / 2);
    for (int c = 0; c < components(); ++c) effects[c] += factor * sensitivities_[f][c];
  }
  return effects;
}

}  // namespace mimc
