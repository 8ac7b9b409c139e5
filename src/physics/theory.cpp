// What a Discretisation knows of its random input without sampling.
#include <fmt/format.h>

#include "backend/cpu/engine.hpp"
#include "estimator/tuning.hpp"
#include "physics/discretisation.hpp"
#include "random_input/unresolved.hpp"
#include "sampling/widths.hpp"

namespace mimc {
namespace {

constexpr int kMostWidened = 32;         // normals of a field
constexpr double kLeastWidening = 0.02;  // of a normal's variance
constexpr double kMostWidening = 8;
constexpr double kSpare = 1.5;  // keeps the peak of the weighted integrand off the outermost Sobol cells

/// If g goes as exp(a z), most of its mean comes from z near a. So z gets a variance of about 1 + a^2, with
/// a^2 the variance that it gives the logarithm of an input.
double width_for(double variance) {
  return variance < kLeastWidening ? 1 : std::sqrt(1 + std::min(kSpare * variance, kMostWidening));
}

}  // namespace

VarianceReduction Discretisation::variance_reduction(std::uint64_t /*seed*/) {
  Widths widths(1);
  for (const double variance : survey_.variances()) widths[0].push_back(width_for(variance - 1));
  for (RandomField& field : fields_) {
    std::vector<double>& own = widths.emplace_back();
    for (int r = 0; r < std::ssize(field.expansion().terms(kMostWidened)); ++r) {
      const double kept = field.posterior() == nullptr ? 1 : field.posterior()->own_variance(r);
      own.push_back(width_for(kept * field.spec().variance * field.expansion().terms(r + 1)[r].share));
    }
    while (!own.empty() && own.back() == 1) own.pop_back();
  }
  widths = with_bounded_weights(widths);
  return {widths, widths, std::vector<std::uint8_t>(widths.size(), 1)};
}

/// A maximum may rest on a fixed temperature in all but a few samples. That shows on the coarsest mesh too,
/// where samples are cheap.
int Discretisation::least_values() const {
  constexpr int kSamplesForExtremes = 4096;
  return std::ranges::any_of(problem_.quantities, &QuantitySpec::is_extreme) ? kSamplesForExtremes : 0;
}

Batch Discretisation::solve_for(int level, std::span<const WeightedInput> inputs, const Raise& raise) {
  // The input is the factors, and then each field's logarithm.
  const auto& cells = domain(level).field_cells;
  std::vector<int> first_row = {static_cast<int>(inputs[0].factors.size())};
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

  Batch batch(input.rows, static_cast<int>(inputs.size()));
  for (int n = 0; n < std::ssize(inputs); ++n) {
    for (int f = 0; f < first_row[0]; ++f) batch(f, n) = inputs[n].factors[f];
    for (int f = 0; raise && f < std::ssize(cells); ++f) {
      for (int cell = 0; cell < std::ssize(cells[f]); ++cell)
        batch(first_row[f] + cell, n) = raise(f, (cell + 0.5) / static_cast<double>(cells[f].size()), n);
    }
  }
  return cpu::make_engine(*this, 1)->run(program, batch, 0);
}

/// A difference is in proportion to its load. If that is mostly off, a term's first samples may all be zero.
RareValues Discretisation::find_rare_values() {
  if (pilot_.size() == 1) return {};
  const std::vector<double> widths = variance_reduction(0).of_values[kMeshDirection];
  const bool has_rare_input = std::ranges::any_of(pilot_, &WeightedInput::is_rare);
  RareValues rare{has_rare_input ? survey_.rarity(widths) : survey_.intermittency(widths),
                  std::vector<double>(components())};
  if (!has_rare_input && tuned.samples_in_window * rare.rarity <= kLeastSamples) return {};
  const Batch values = solve_for(directions_[kMeshDirection].first, pilot_);
  for (int c = 0; c < components(); ++c) {
    for (int n = 0; n < std::ssize(pilot_); ++n)
      rare.effects[c] +=
          pilot_[n].is_rare == has_rare_input ? pilot_[n].weight * std::abs(values(c, n) - values(c, 0)) : 0;
  }
  return rare;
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
  const Batch plain = solve_for(level, pilot_);
  std::vector sums(fields_.size(), std::vector<double>(components()));
  for (int i = 0; i < std::ssize(pilot_); ++i) {
    for (int first = 0; first < kParts * std::ssize(fields_); first += kAtOnce) {
      const Batch changed =
          solve_for(level, std::vector(kAtOnce, pilot_[i]), [&](int field, double along, int n) {
            return static_cast<int>(kParts * (field + along)) == first + n ? kStep : 0;
          });
      for (int c = 0; c < components(); ++c) {
        for (int n = 0; n < kAtOnce; ++n)
          sums[first / kParts][c] += pilot_[i].weight * std::abs(changed(c, n) - plain(c, i)) / kStep;
      }
    }
  }
  return sums;
}

/// Quadratic elements on a far coarser mesh should be behind this level, or a little ahead. If they are
/// further ahead than its last increment explains, it converges more slowly than it seems to, as where a thin
/// layer locks.
std::vector<double> Discretisation::unexplained_error(int level) {
  constexpr double kExplained = 2;  // increments
  const ErrorEstimate& opinion = levels_.second_opinion(level);
  if (opinion.values.empty()) return {};
  return comm_.from_root([&] {
    const Interruptible scope(poll_);
    const Batch fine = solve_for(level, pilot_);
    const Batch coarse = solve_for(directions_[kMeshDirection].below(level), pilot_);
    std::vector<double> errors(components());
    for (const QuantityLayout& layout : quantities_) {
      const auto q = std::ranges::find(problem_.quantities, layout.name, &QuantitySpec::name) -
                     problem_.quantities.begin();
      for (int n = 0, c = layout.first; n < std::ssize(pilot_) && !layout.is_field; ++n) {
        const auto [linear, quadratic, beyond_nodes] = opinion.values[q][n];
        const double best = quadratic + beyond_nodes;
        const double ahead =
            std::min((best - fine(c, n)) * (best > linear ? 1 : -1), std::abs(best - linear));
        errors[c] +=
            pilot_[n].weight * std::max(ahead - kExplained * std::abs(fine(c, n) - coarse(c, n)), 0.0);
      }
    }
    return errors;
  });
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
  if (direction != kMeshDirection || !directions_[direction].is_nested) return {};
  if (levels_.adapted()) return by_components(levels_.adapted()->error(level));
  if (level > 0 && !unexplained_.contains(level)) unexplained_[level] = unexplained_error(level);
  return unexplained_[level];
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
