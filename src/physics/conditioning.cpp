#include "physics/conditioning.hpp"

#include <map>

#include "fem/conductivity.hpp"
#include "fem/places.hpp"
#include "support/fail.hpp"

namespace mimc {
namespace {

constexpr double kCurvedSlack = 0.3;  // of a cell: a chord may cut off a point on its arc
constexpr double kCloseCorrelation = 0.99;
constexpr double kMostDeviations = 8;
constexpr double kLargeMisfit = 10;

/// An observation, as a value of the field over its deviation, less the logarithm of any random factor.
struct Measured {
  const Observation* given;
  Point place;  ///< in the unit box
  double value;
  double noise;
  int log_factor;
};

class ReadingTaker {
 public:
  ReadingTaker(const RandomField& field, int number, const FieldAxes& axes, const Domain& domain)
      : field_(field), axes_(axes), domain_(domain), cells_(domain.field_cells[number]) {
    own_.dimension = domain.mesh.dimension;
    own_.nodes = domain.mesh.nodes;
    for (const int c : cells_)
      own_.cells.insert(own_.cells.end(), domain.mesh.cell(c).begin(), domain.mesh.cell(c).end());
    locator_.emplace(own_);
  }

  Measured operator()(const Observation& seen) {
    const Mesh& mesh = domain_.mesh;
    const Point point =
        Places(domain_, kInfinity).point(seen.at, seen.place);  // a borehole's depth does no harm
    const Locator::Place found = locator_->locate(point);
    const int c = cells_[found.cell];
    const double slack = domain_.whole.curvature.pieces.empty() ? 1e-3 : kCurvedSlack;
    if (found.distance > slack * std::ranges::max(mesh.bounds(mesh.cell(c)).size())) {
      const Box box = mesh.bounds(own_.cells);
      refuse(
          "{}: {} is outside the regions that have the field '{}', which span {} to {}. Remove that "
          "observation, or give its coordinates in the mesh's unit and axes.",
          seen.place, mesh.show(point), field_.spec().name, mesh.show(box.low), mesh.show(box.high));
    }
    const int region = domain_.cell_region[c];
    Conductivity& median = conductivities_.try_emplace(region, domain_, region).first->second;
    const double shape = std::abs(median.checked_at(mesh.frame.to_space(point), c)[0][0][0]);
    const double variance = field_.spec().variance;
    return {&seen, field_.in_unit_box(axes_(point)),
            std::log(seen.conductivity / shape) / std::sqrt(variance), seen.error * seen.error / variance,
            domain_.problem.regions[region].log_factor};
  }

 private:
  const RandomField& field_;
  const FieldAxes& axes_;
  const Domain& domain_;
  const std::vector<int>& cells_;
  Mesh own_;  ///< those cells
  std::optional<Locator> locator_;
  std::map<int, Conductivity> conductivities_;
};

/// Whether `reading` only repeats `earlier`. Throws if the field could hardly have both.
bool repeats(const Measured& reading, const Measured& earlier, double correlation) {
  if (correlation < kCloseCorrelation || reading.log_factor != earlier.log_factor) return false;
  const double noise = reading.noise + earlier.noise;
  const bool is_twin = noise == 0 && correlation > 1 - 1e-12;
  const double allowed =
      is_twin ? 1e-4 : kMostDeviations * std::sqrt(2 * (1 - correlation) + noise + 2 * kLeastNoise);
  if (std::abs(reading.value - earlier.value) <= allowed) return is_twin;
  refuse(
      "{}: the conductivity {:g} disagrees with {:g} ({}), which for this field is {} place. Remove one, or "
      "give both an 'error' that is large enough.",
      reading.given->place, reading.given->conductivity, earlier.given->conductivity, earlier.given->place,
      correlation > 1 - 1e-12 ? "at the same" : "at nearly the same");
}

}  // namespace

Conditioning condition_on_observations(RandomField& field, int number, const FieldAxes& axes,
                                       const Domain& domain) {
  const FieldSpec& spec = field.spec();
  Conditioning result{{0}};
  ReadingTaker take(field, number, axes, domain);
  const Correlation& correlation = field.correlation();
  const auto between = correlation_function(correlation);
  std::vector<Measured> readings;
  for (const Observation& seen : spec.observations) {
    check_interrupt();
    const Measured reading = take(seen);
    const auto is_repeated = [&](const Measured& earlier) {
      const Point offset = reading.place - earlier.place;
      return std::abs(offset[0]) < correlation.lengths[0] && std::abs(offset[1]) < correlation.lengths[1] &&
             repeats(reading, earlier, between(offset));
    };
    if (std::ranges::any_of(readings, is_repeated)) continue;
    readings.push_back(reading);
    if (std::ranges::count(result.factors, reading.log_factor) == 0)
      result.factors.push_back(reading.log_factor);
  }
  Measurements measurements{{}, {}, std::vector<std::vector<double>>(result.factors.size())};
  for (const Measured& reading : readings) {
    measurements.places.push_back(reading.place);
    measurements.noise.push_back(reading.noise);
    measurements.columns[0].push_back(reading.value);
    for (std::size_t c = 1; c < result.factors.size(); ++c)
      measurements.columns[c].push_back(
          reading.log_factor == result.factors[c] ? -1 / std::sqrt(spec.variance) : 0);
  }
  field.condition(std::move(measurements));
  if (const double misfit = field.posterior()->misfit(typical_data(result, domain.problem.parameters));
      misfit > kLargeMisfit) {
    result.notes.push_back(
        fmt::format("{}: the observations are {:.0f} standard deviations from what the field '{}' leads one "
                    "to expect. Check their unit, the conductivity, the variance and the correlation length, "
                    "or give them an 'error'.",
                    spec.observations[0].place, std::sqrt(misfit), spec.name));
  }
  result.data = factor_formulas(domain.problem.parameters, result.factors);
  return result;
}

std::vector<double> typical_data(const Conditioning& conditioning, const Parameters& parameters) {
  const std::vector<double> typical = parameters.typical_factors();
  std::vector<double> data;
  std::ranges::transform(conditioning.factors, std::back_inserter(data),
                         [&](int factor) { return typical[factor]; });
  return data;
}

}  // namespace mimc
