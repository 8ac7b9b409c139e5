#include "problem/field_tables.hpp"

#include <numbers>
#include <numeric>

#include "problem/observations.hpp"
#include "support/files.hpp"
#include "support/limits.hpp"
#include "support/names.hpp"

namespace mimc {
namespace {

constexpr double kHighestSmoothness = 50;  // beyond it the Bessel function overflows; use "gaussian"
constexpr double kMostSkew = 0.01;         // the cosine between two axes, as from rounding to a few digits

double parse_smoothness(const Entry& table) {
  const Entry& covariance = table.require("covariance", "covariance = \"matern\"");
  const std::string name = fold(covariance.text()) == "matérn" ? "matern" : covariance.text();
  const auto kind = named<CovarianceKind>(name, covariance.place());
  if (kind != CovarianceKind::matern) {
    if (const Entry* given = table.find("smoothness")) {
      given->reject(
          "only the matern covariance has a smoothness. Remove it, or set covariance = \"matern\".");
    }
    return kind == CovarianceKind::exponential ? 0.5 : kInfinity;
  }
  const Entry& smoothness = table.require("smoothness", "smoothness = 1.5");
  if (smoothness.positive() > kHighestSmoothness) {
    smoothness.reject(fmt::format("above {} use covariance = \"gaussian\", its limit.", kHighestSmoothness));
  }
  return smoothness.positive();
}

std::vector<std::vector<double>> parse_axes(const Entry& entry) {
  const std::vector<Entry> given = entry.items();
  std::vector<std::vector<double>> rows;
  for (const Entry& item : given) {
    std::vector<double> row = item.numbers();
    if (row.size() != given.size() || row.size() < 2 || row.size() > 3)
      entry.reject("give a 2 x 2 or 3 x 3 list of lists, with an axis in each row.");
    const auto along = [&](const std::vector<double>& other) {
      return std::inner_product(row.begin(), row.end(), other.begin(), 0.0);
    };
    for (const std::vector<double>& earlier : rows) {
      const double part = along(earlier);
      if (std::abs(part) > kMostSkew * std::sqrt(along(row)))
        entry.reject(fmt::format("axis {} is not at right angles to those before it. Give rows that are.",
                                 rows.size() + 1));
      for (std::size_t i = 0; i < row.size(); ++i) row[i] -= part * earlier[i];
    }
    const double length = std::sqrt(along(row));
    if (!(length > 0 && std::isfinite(length)))
      entry.reject("an axis has no direction. Give rows of length 1.");
    for (double& coordinate : row) coordinate /= length;
    rows.push_back(std::move(row));
  }
  return rows;
}

std::vector<Observation> parse_observations(const Entry& entry, const ProblemSource& source) {
  std::vector<Observation> all;
  if (entry.is_list() || entry.is_table()) {
    for (const Entry& item : entry.is_empty() ? std::vector<Entry>() : entry.items()) {
      if (!item.is_table())
        entry.reject("give a CSV file's name, or a list such as [{ at = [10, 4], conductivity = 3e-5 }].");
      item.allow_only({"at", "conductivity", "error"});
      const Entry* error = item.find("error");
      all.push_back({item.require("at", "at = [10, 4]").numbers(),
                     item.require("conductivity", "conductivity = 3e-5").positive(),
                     error == nullptr ? 0 : error->non_negative(),
                     fmt::format("{}, number {}", item.place(), all.size() + 1)});
    }
  } else if (source.built_in && !entry.place().starts_with("setting ")) {
    all = read_observations(example_file(entry.text()), entry.text());
  } else {
    const std::filesystem::path file = entry.path(source);
    all = read_observations(named_at(entry.place(), [&] { return read_file(file, limits::kProblemBytes); }),
                            file);
  }
  if (std::ssize(all) > limits::kObservations)
    entry.reject(fmt::format("there are {}. Give at most {}: average those that lie close together.",
                             all.size(), limits::kObservations));
  return all;
}

FieldSpec parse_field(const Entry& table, const std::string& name, const ProblemSource& source) {
  table.allow_only({"covariance", "variance", "cv", "correlation_length", "smoothness", "norm", "terms",
                    "max_terms", "keep", "angle", "axes", "observations"});
  FieldSpec field;
  field.name = name;
  field.smoothness = parse_smoothness(table);
  const Entry* spread = table.at_most_one_of({"variance", "cv"});
  const double size =
      (spread != nullptr ? *spread : table.require("variance", "variance = 1.0")).non_negative();
  field.variance = table.find("cv") != nullptr ? std::log1p(size * size) : size;
  const Entry& lengths = table.require("correlation_length", "correlation_length = 0.3");
  field.place = lengths.place();
  for (const Entry& length : lengths.items()) field.correlation_length.push_back(length.positive(true));
  if (const Entry* norm = table.find("norm")) field.norm = static_cast<int>(norm->integer(1, 2));
  const Entry* terms = table.find("terms");
  if (terms != nullptr) field.terms = static_cast<int>(terms->integer(1, limits::kTerms));
  if (const Entry* most = table.find("max_terms")) {
    field.max_terms = static_cast<int>(most->integer(terms != nullptr ? field.terms : 1, limits::kTerms));
    field.terms = std::min(field.terms, field.max_terms);
  }
  if (const Entry* keep = table.find("keep"))
    field.keeps_mean = keep->position_among({"median", "mean"}, "choice") == 1;
  if (const Entry* turn = table.at_most_one_of({"angle", "axes"})) {
    field.axes_place = turn->place();
    if (fold(turn->key()) == "axes") field.axes = parse_axes(*turn);
    if (field.axes.empty()) field.angle = turn->number() * std::numbers::pi / 180;
  }
  if (const Entry* observations = table.find("observations")) {
    field.observations = parse_observations(*observations, source);
    if (field.variance == 0 && !field.observations.empty())
      observations->reject(
          "a field of variance 0 cannot follow observations. Give it a variance, or remove them.");
  }
  return field;
}

}  // namespace

FieldTables::FieldTables(const Entry* named, const ProblemSource& source, ProblemSpec& problem)
    : source_(source), problem_(problem) {
  if (named == nullptr) return;
  for (const Entry& table : named->entries()) named_.push_back(parse_field(table, table.key(), source));
  numbers_.resize(named_.size());
}

void FieldTables::attach(const Entry& entry, RegionSpec& region) {
  const auto next = static_cast<int>(problem_.fields.size());
  if (entry.is_table()) {
    region.field = next;
    problem_.fields.push_back(parse_field(entry, region.name, source_));
  } else {
    if (named_.empty() || !entry.is_text())
      entry.reject(
          "expected a table, or the name of a [field.NAME] table. Write field = { covariance = "
          "\"exponential\", ... }.");
    std::vector<std::string> known;
    std::ranges::transform(named_, std::back_inserter(known), &FieldSpec::name);
    const int found = entry.position_among(known, "field");
    region.field = numbers_[found] = numbers_[found].value_or(next);
    if (region.field == next) problem_.fields.push_back(named_[found]);
  }
  const Separable& conductivity = region.conductivity[0][0];
  if (problem_.fields[*region.field].observations.empty() || !conductivity.is_random()) return;
  if (conductivity.terms.size() > 1) {
    refuse(
        "{}: with observations, a random conductivity must be one product. Write it as in \"k * (1 + x)\".",
        conductivity.place());
  }
  Parameters& parameters = problem_.parameters;
  region.log_factor =
      parameters.factor(fmt::format("ln(({})^2)/2", parameters.factors()[conductivity.terms[0].factor]));
}

void FieldTables::note_unused() const {
  for (std::size_t f = 0; f < named_.size(); ++f) {
    if (!numbers_[f]) {
      problem_.notes.push_back(fmt::format("{0}: no region has field = \"{1}\", so that field has no effect.",
                                           source_.name, named_[f].name));
    }
  }
}

}  // namespace mimc
