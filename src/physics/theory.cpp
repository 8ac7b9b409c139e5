// What a Discretisation knows of its random input without sampling.
#include <fmt/format.h>

#include "backend/cpu/engine.hpp"
#include "physics/discretisation.hpp"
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
  std::vector<double> normals(parameters.count());
  for (int p = 0; p < parameters.count(); ++p) {
    const auto factors_at = [&](double normal) {
      normals[p] = normal;
      const double* factors = evaluate(normals);
      normals[p] = 0;
      return std::vector(factors, factors + parameters.factors().size());
    };
    const std::vector<double> low = factors_at(-kFar);
    const std::vector<double> high = factors_at(kFar);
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
  constexpr int kAtOnce = 8;
  const int level = directions_[kMeshDirection].first;
  const auto& cells = domain(level).field_cells;
  const std::vector<double> factors = problem_.parameters.typical_factors();

  // The input is the factors, and then each field's logarithm.
  std::vector<int> first_row = {static_cast<int>(factors.size())};
  for (const std::vector<int>& own : cells)
    first_row.push_back(first_row.back() + static_cast<int>(own.size()));
  Program program;
  const Array input = program.add(op::Input{first_row.back()});
  std::vector<op::Coefficients::Exponential> fields;
  for (std::size_t f = 0; f < cells.size(); ++f) {
    const Array z = input.part(first_row[f], first_row[f + 1] - first_row[f]);
    fields.push_back({z.rows, {{z, 1}}});
  }
  program.add_result(levels_.system(level).add_solve(program, fields, input.part(0, first_row[0])));

  const auto engine = cpu::make_engine(*this, 1);
  const auto at_zero = [&](int samples) {
    Batch batch(input.rows, samples);
    for (std::size_t f = 0; f < factors.size(); ++f) std::fill_n(&batch(f, 0), samples, factors[f]);
    return batch;
  };
  const Batch plain = engine->run(program, at_zero(1), 0);
  std::vector sums(fields_.size(), std::vector<double>(components()));
  for (std::size_t f = 0; f < fields_.size(); ++f) {
    for (int first_part = 0; first_part < kParts; first_part += kAtOnce) {
      Batch raised = at_zero(kAtOnce);
      for (std::size_t cell = 0; cell < cells[f].size(); ++cell) {
        const int n = static_cast<int>(cell * kParts / cells[f].size()) - first_part;
        if (n >= 0 && n < kAtOnce) raised(first_row[f] + cell, n) = kStep;
      }
      const Batch changed = engine->run(program, raised, 0);
      for (int c = 0; c < components(); ++c) {
        for (int n = 0; n < kAtOnce; ++n) sums[f][c] += std::abs(changed(c, n) - plain(c, 0)) / kStep;
      }
    }
  }
  return sums;
}

std::vector<double> Discretisation::by_components(std::span<const double> of_quantities) const {
  std::vector<double> values;
  for (const QuantityLayout& layout : quantities_) {
    const auto spec = std::ranges::find(problem_.quantities, layout.name, &QuantitySpec::name);
    values.insert(values.end(), layout.count, of_quantities[spec - problem_.quantities.begin()]);
  }
  return values;
}

std::vector<double> Discretisation::estimated_error(int direction, int level) {
  if (direction != kMeshDirection || !levels_.adapted()) return {};
  return by_components(levels_.adapted()->error(level));
}

std::vector<double> Discretisation::unresolved(int direction, int level) {
  if (fields_.empty()) return {};
  if (direction == kMeshDirection && levels_.adapted())
    return by_components(levels_.adapted()->estimate(level).unresolved);
  if (sensitivities_.empty()) sensitivities_ = comm_.from_root([&] { return measure_sensitivities(); });
  std::vector<double> effects(components());
  for (int f = 0; f < std::ssize(fields_); ++f) {
    const double factor = most_change(fields_[f].spec().variance, lost_share(f, direction, level));
    for (int c = 0; c < components(); ++c) effects[c] += factor * sensitivities_[f][c];
  }
  return effects;
}

}  // namespace mimc
