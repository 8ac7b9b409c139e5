#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "random_input/axis.hpp"
#include "support/cache.hpp"
#include "support/hash.hpp"

namespace mimc {
namespace {

/// Modes below `end` that no earlier tier gave come from the midpoint rule on `points` points.
struct Tier {
  int end;
  int points;
};
constexpr std::array<Tier, 3> kTiers = {{{48, 512}, {128, 1024}, {256, 2048}}};
constexpr double kNoiseFloor = 1e-12;  // eigenvalues below this are noise, and may be negative

/// The integral of f over [0, end] by the tanh-sinh rule, which a kink at 0 does not disturb.
template <class Function>
double integrate(const Function& f, double end) {
  constexpr double kStep = 1.0 / 64;
  double sum = 0;
  for (int k = -256; k <= 256; ++k) {
    const double u = std::numbers::pi * std::sinh(k * kStep);
    const double x = 1 / (1 + std::exp(-u));
    sum += f(end * x) * x / (1 + std::exp(u)) * std::numbers::pi * std::cosh(k * kStep);
  }
  return sum * kStep * end;
}

class NystromAxis final : public EigenAxis {
 public:
  NystromAxis(Matern matern, double length, Eigensolver solver)
      : matern_(matern), length_(length), solver_(std::move(solver)) {}

  double eigenvalue(int n) override {
    while (std::ssize(values_) <= n && tiers_ < kTiers.size() && (values_.empty() || values_.back() > 0))
      add_tier();
    if (n < std::ssize(values_)) return values_[n];
    const double value = values_.back() > 0 ? symbol(far_omega(n)) : 0;
    return value > kNoiseFloor ? value : 0;
  }

  void average(int n, std::span<double> means) override {
    eigenvalue(n);
    if (n >= std::ssize(values_)) return Wave{far_omega(n), n % 2 == 1, std::numbers::sqrt2}.average(means);
    const auto cells = static_cast<double>(means.size());
    for (int cell = 0; cell < std::ssize(means); ++cell) {
      means[cell] = cells * (interpolate(primitives_[n], (cell + 1) / cells) -
                             interpolate(primitives_[n], cell / cells));
    }
  }

  void evaluate(int n, std::span<const double> places, std::span<double> values) override {
    eigenvalue(n);
    if (n >= std::ssize(values_))
      return Wave{far_omega(n), n % 2 == 1, std::numbers::sqrt2}.evaluate(places, values);
    for (std::size_t k = 0; k < places.size(); ++k) values[k] = slope(primitives_[n], places[k]);
  }

 private:
  [[nodiscard]] double kernel(double r) const { return matern_.correlation(std::abs(r) / length_); }

  /// The eigenvalue that a wave has on the whole line.
  [[nodiscard]] double symbol(double omega) const {
    return 2 * std::numbers::pi * length_ * matern_.density(omega * length_, 1);
  }

  /// High eigenfunctions are waves, pi apart in frequency, except in a vanishing layer at the ends.
  [[nodiscard]] double far_omega(int n) const {
    const auto last = static_cast<double>(values_.size() - 1);
    double low = 0;
    double high = 2 * last * std::numbers::pi;
    for (int step = 0; step < 60; ++step)
      (symbol((low + high) / 2) > values_.back() ? low : high) = (low + high) / 2;
    return high + (n - last) * std::numbers::pi;
  }

  /// h C(k h). The entry at k = 0 also takes up the rule's error at the kink, from Euler-Maclaurin.
  [[nodiscard]] std::vector<double> weights(int points) const {
    const double h = 1.0 / points;
    std::vector<double> row(points);
    double trapezoid = h * (kernel(1) - 1) / 2 - h * (kernel(1 + h) - kernel(1 - h)) / 24;
    for (int k = 0; k < points; ++k) trapezoid += row[k] = h * kernel(k * h);
    row[0] += 2 * (integrate([&](double r) { return kernel(r); }, 1) - trapezoid);
    return row;
  }

  /// Even and odd eigenfunctions each solve a problem of half the size, on the left half.
  [[nodiscard]] Eigenpairs solve_half(const Tier& tier, int parity) const {
    return cached(cache::kAxis, hash_of(matern_.nu, length_, tier, parity, solver_.name), [&] {
      const std::vector<double> row = weights(tier.points);
      const int half = tier.points / 2;
      std::vector<double> matrix;
      for (int i = 0; i < half; ++i) {
        for (int j = 0; j < half; ++j)
          matrix.push_back(row[std::abs(i - j)] + (1 - 2 * parity) * row[tier.points - 1 - i - j]);
      }
      Eigenpairs pairs = solver_.solve(matrix, half, tier.end / 2);
      fix_signs(pairs);
      return pairs;
    });
  }

  void add_tier() {
    const Tier tier = kTiers[tiers_];
    const std::array<Eigenpairs, 2> halves = {solve_half(tier, 0), solve_half(tier, 1)};
    ++tiers_;
    const int half = tier.points / 2;
    for (auto n = static_cast<int>(values_.size()); n < tier.end; ++n) {
      const Eigenpairs& pairs = halves[n % 2];
      const double value = std::min(pairs.values[n / 2], values_.empty() ? 1 : values_.back());
      values_.push_back(value > kNoiseFloor ? value : 0);
      std::vector<double> f(tier.points);
      for (int i = 0; i < half; ++i) {
        f[i] = std::sqrt(half) * pairs.vectors[n / 2 * half + i];
        f[tier.points - 1 - i] = n % 2 == 0 ? f[i] : -f[i];
      }
      primitives_.push_back(primitive(f));
    }
  }

  /// The integral from 0 to each cell edge, from midpoint values, to fourth order.
  static std::vector<double> primitive(const std::vector<double>& f) {
    const auto points = static_cast<int>(f.size());
    std::vector<double> sums = {0};
    for (int i = 0; i < points; ++i) {
      const int c = std::clamp(i, 1, points - 2);
      sums.push_back(sums.back() + (f[i] + (f[c - 1] - 2 * f[c] + f[c + 1]) / 24) / points);
    }
    return sums;
  }

  /// The cubic through the four nearest of `values`, which are equally spaced on [0, 1].
  static double interpolate(const std::vector<double>& values, double x) {
    const int cells = static_cast<int>(values.size()) - 1;
    const int i = std::clamp(static_cast<int>(x * cells), 1, cells - 2);
    const double t = x * cells - i;
    return t * (t - 1) * ((t + 1) * values[i + 2] - (t - 2) * values[i - 1]) / 6 +
           (t + 1) * (t - 2) * ((t - 1) * values[i] - t * values[i + 1]) / 2;
  }

  /// The derivative of the polynomial through the six nearest.
  static double slope(const std::vector<double>& values, double x) {
    constexpr int kPoints = 6;
    const int cells = static_cast<int>(values.size()) - 1;
    const int first = std::clamp(static_cast<int>(x * cells) - 2, 0, cells + 1 - kPoints);
    std::array<double, kPoints> differences{};
    std::copy_n(&values[first], kPoints, differences.begin());
    double basis = 1;
    double basis_slope = 0;
    double sum = 0;
    for (int order = 1; order < kPoints; ++order) {  // Newton's forward form
      for (int k = kPoints - 1; k >= order; --k) differences[k] -= differences[k - 1];
      const double t = x * cells - first - (order - 1);
      basis_slope = (basis_slope * t + basis) / order;
      basis *= t / order;
      sum += differences[order] * basis_slope;
    }
    return sum * cells;
  }

  Matern matern_;
  double length_;
  Eigensolver solver_;
  std::size_t tiers_ = 0;
  std::vector<double> values_;
  std::vector<std::vector<double>> primitives_;
};

}  // namespace

std::unique_ptr<EigenAxis> nystrom_axis(Matern matern, double length, Eigensolver solver) {
  return std::make_unique<NystromAxis>(matern, length, std::move(solver));
}

}  // namespace mimc
