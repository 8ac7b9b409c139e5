#include "fem/conductivity.hpp"

#include "support/fail.hpp"

namespace mimc {
namespace {

Tensor isotropic(double k) {
  return {Point{{k, 0, 0}}, Point{{0, k, 0}}, Point{{0, 0, k}}};
}

}  // namespace

Conductivity::Conductivity(const Domain& domain, int region)
    : domain_(domain),
      spec_(domain.problem.regions[region]),
      scale_(spec_.field ? domain.problem.fields[*spec_.field].median_factor() : 1),
      axes_(spec_.conductivity.size()),
      typical_(domain.problem.parameters.typical_factors()) {
  const Mesh& mesh = domain.mesh;
  const std::string& place = spec_.conductivity[0][0].place();
  for (const std::string& name : spec_.cell_data) {
    const CellData& data = *arrays_.emplace_back(&*std::ranges::find(mesh.cell_data, name, &CellData::name));
    if (data.components > 1 && (spec_.cell_data.size() > 1 || (data.components > 4 && data.components != 9)))
      refuse(
          "{}: '{}' has {} components. Give an array of one value, one per axis or a whole tensor, or a list "
          "of arrays of one value.",
          place, name, data.components);
    axes_ = data.components > 3 ? (data.components == 4 ? 2 : 3)
                                : std::max<std::size_t>(data.components, arrays_.size());
  }
  // Files give three components for plane cells too.
  const bool may_have_three = mesh.frame.is_turned() || arrays_.size() == 1;
  if (const auto size = static_cast<int>(axes_);
      size != 1 && size != mesh.dimension && !(size == 3 && may_have_three)) {
    refuse("{}: it is for {} axes, but {} is {}D. Give one value, or {} per row.", place, size,
           domain.mesh_name, mesh.dimension, mesh.dimension);
  }
  if (arrays_.size() == 1 && axes_ == 3 && !mesh.frame.is_turned()) axes_ = mesh.dimension;
  for (const auto& row : spec_.conductivity) {
    for (const Separable& entry : row) {
      for (const auto& [factor, shape] : entry.terms) {
        formulas_.push_back(&shape);
        if (std::ranges::count(factors_, factor) == 0) factors_.push_back(factor);
      }
    }
  }
  for (const int factor : factors_) {
    auto& entries = entries_.emplace_back();
    for (const auto& row : spec_.conductivity) {
      for (const Separable& entry : row) entries.push_back(entry.shape_of(factor).evaluator());
    }
  }
  terms_.resize(factors_.size());
}

Tensor Conductivity::from_cell_data(int c) const {
  const std::span<const double> first = arrays_[0]->of(c);
  Tensor k = isotropic(first[0]);
  for (std::size_t i = 0; i < axes_; ++i) {
    if (first.size() <= 3) k[i][i] = arrays_.size() > 1 ? arrays_[i]->of(c)[0] : first[i];
    for (std::size_t j = 0; j < axes_ && first.size() > 3; ++j)
      k[i][j] = first[i * (first.size() == 4 ? 2 : 3) + j];
    if (std::isfinite(k[i][0] + k[i][1] + k[i][2])) continue;
    refuse("{}: in {}, the cell at {} has no finite value of '{}'. Give every cell of the region one.",
           spec_.conductivity[0][0].place(), domain_.mesh_name,
           domain_.mesh.show(domain_.mesh.centroid(domain_.mesh.simplex(c))),
           arrays_[arrays_.size() > 1 ? i : 0]->name);
  }
  return k;
}

void Conductivity::evaluate(const Point& point, int c) {
  for (std::size_t t = 0; t < terms_.size(); ++t) {
    const auto& entries = entries_[t];
    const double first = scale_ * entries[0](point);
    Tensor& k = terms_[t] = arrays_.empty() ? isotropic(first) : from_cell_data(c);
    for (std::size_t e = 1; e < entries.size(); ++e) k[e / axes_][e % axes_] = scale_ * entries[e](point);
    for (int i = 0; i < 3 && !arrays_.empty(); ++i) k[i] = first * k[i];
  }
}

std::span<const Tensor> Conductivity::turned() {
  const Frame& frame = domain_.mesh.frame;
  if (axes_ < 3 || !frame.is_turned()) return terms_;
  for (Tensor& term : terms_) {
    const Tensor k = term;
    for (int i = 0; i < 3; ++i)
      term[i] =
          frame.from_space({{dot(k[0], frame.axes[i]), dot(k[1], frame.axes[i]), dot(k[2], frame.axes[i])}});
  }
  return terms_;
}

Tensor Conductivity::total(std::span<const Tensor> terms, std::span<const double> factors) const {
  Tensor sum{};
  for (std::size_t t = 0; t < terms.size(); ++t) {
    for (int i = 0; i < 3; ++i) sum[i] = sum[i] + factors[factors_[t]] * terms[t][i];
  }
  return sum;
}

void Conductivity::check(const Tensor& k, const Point& point, const std::string& when) const {
  const std::string& place = spec_.conductivity[0][0].place();
  const auto shown = [&] { return domain_.mesh.show(domain_.mesh.frame.from_space(point)); };
  const double skew = norm({{k[0][1] - k[1][0], k[0][2] - k[2][0], k[1][2] - k[2][1]}});
  if (skew > (arrays_.empty() ? 1e-12 : 1e-6) * norm({{k[0][0], k[1][1], k[2][2]}}))
    refuse("{}: the tensor is not symmetric at {}. Give entries (i, j) and (j, i) one value.", place,
           shown());
  if (k[0][0] > 0 && k[0][0] * k[1][1] > k[0][1] * k[1][0] && dot(cross(k[0], k[1]), k[2]) > 0) return;
  if (!when.empty()) {
    refuse(
        "{}: it is zero or negative at {} when {}, and the chance of that is not negligible. Give laws that "
        "keep it positive, such as \"lognormal\" or \"uniform\", or narrower ones.",
        place, shown(), when);
  }
  refuse(
      "{}: it is not positive definite at {}. Give a positive value, or a tensor with positive eigenvalues.",
      place, shown());
}

std::span<const Tensor> Conductivity::at(const Point& point, int c) {
  evaluate(point, c);
  return turned();
}

std::span<const Tensor> Conductivity::checked_at(const Point& point, int c) {
  evaluate(point, c);
  check(total(terms_, typical_), point, {});
  return turned();
}

/// Gershgorin's bound on the factors' ranges settles most points. The others take every probe.
void Conductivity::check_range(const Point& point, int c) {
  if (probes_.empty()) {
    probes_ = domain_.problem.parameters.probes(factors_);
    for (const int factor : factors_) {
      const auto [low, high] =
          std::ranges::minmax(probes_, {}, [&](const auto& probe) { return probe.factors[factor]; });
      ranges_.push_back({low.factors[factor], high.factors[factor]});
    }
  }
  evaluate(point, c);
  Point margin{};
  for (std::size_t t = 0; t < terms_.size(); ++t) {
    for (int i = 0; i < 3; ++i) {
      const Point& row = terms_[t][i];
      const double others = std::abs(row[(i + 1) % 3]) + std::abs(row[(i + 2) % 3]);
      const auto least = [&](double factor) { return factor * row[i] - std::abs(factor) * others; };
      margin[i] += std::min(least(ranges_[t].low), least(ranges_[t].high));
    }
  }
  if (std::ranges::min(margin) > 0) return;
  for (const auto& [factors, description] : probes_) check(total(terms_, factors), point, description);
}

}  // namespace mimc
