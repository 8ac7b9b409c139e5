#include "random_input/axis.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace mimc {
namespace {

double sinc(double t) {
  return t == 0 ? 1 : std::sin(t) / t;
}

class ConstantAxis final : public EigenAxis {
 public:
  double eigenvalue(int n) override { return n == 0 ? 1 : 0; }
  void average(int /*n*/, std::span<double> means) override { std::ranges::fill(means, 1.0); }
  void evaluate(int /*n*/, std::span<const double> /*places*/, std::span<double> values) override {
    std::ranges::fill(values, 1.0);
  }
};

/// With kappa = 1 / length, f_n is a wave whose frequency solves omega = n pi + 2 atan(kappa / omega),
/// and its eigenvalue is 2 kappa / (kappa^2 + omega^2).
class ExponentialAxis final : public EigenAxis {
 public:
  explicit ExponentialAxis(double length) : kappa_(1 / length) {}

  double eigenvalue(int n) override { return 2 * kappa_ / (kappa_ * kappa_ + omega(n) * omega(n)); }

  void average(int n, std::span<double> means) override { wave(n).average(means); }
  void evaluate(int n, std::span<const double> places, std::span<double> values) override {
    wave(n).evaluate(places, values);
  }

 private:
  Wave wave(int n) { return {omega(n), n % 2 == 1, std::sqrt(2 / (1 + eigenvalue(n)))}; }
  double omega(int n) {
    while (std::ssize(roots_) <= n) {
      const double start = static_cast<double>(roots_.size()) * std::numbers::pi;
      double low = start;
      double high = start + std::numbers::pi;
      for (int step = 0; step < 100; ++step) {
        const double middle = (low + high) / 2;
        (middle < start + 2 * std::atan2(kappa_, middle) ? low : high) = middle;
      }
      roots_.push_back(high);
    }
    return roots_[n];
  }

  double kappa_;
  std::vector<double> roots_;
};

}  // namespace

void Wave::average(std::span<double> means) const {
  const double width = 1 / static_cast<double>(means.size());
  const double damped = amplitude * sinc(omega * width / 2);
  for (int cell = 0; cell < std::ssize(means); ++cell) {
    const double phase = omega * ((cell + 0.5) * width - 0.5);
    means[cell] = damped * (odd ? std::sin(phase) : std::cos(phase));
  }
}

void Wave::evaluate(std::span<const double> places, std::span<double> values) const {
  for (std::size_t k = 0; k < places.size(); ++k) {
    const double phase = omega * (places[k] - 0.5);
    values[k] = amplitude * (odd ? std::sin(phase) : std::cos(phase));
  }
}

double Wave::inner(const Wave& other) const {
  const double sum = sinc((omega + other.omega) / 2);
  return amplitude * other.amplitude * (sinc((omega - other.omega) / 2) + (odd ? -sum : sum)) / 2;
}

std::unique_ptr<EigenAxis> constant_axis() {
  return std::make_unique<ConstantAxis>();
}
std::unique_ptr<EigenAxis> exponential_axis(double length) {
  return std::make_unique<ExponentialAxis>(length);
}

}  // namespace mimc
