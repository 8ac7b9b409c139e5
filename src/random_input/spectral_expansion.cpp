// C(x - y) is the integral of S(omega) prod_a cos(omega_a (x_a - y_a)). A tensor quadrature with
// positive weights turns that into a sum of products of sines and cosines with independent normal
// coefficients, which has the right covariance on the box to about 1e-6.
#include <deque>
#include <map>
#include <numbers>

#include "random_input/expansion.hpp"
#include "support/cache.hpp"
#include "support/hash.hpp"

namespace mimc {
namespace {

// Low frequencies are nearly dependent on the box. Rotating the heaviest modes into their own KL
// basis leaves the field's law as it is, and moves their variance into few terms.
constexpr int kRotatedPerParity = 192;

/// The midpoint rule in t, with omega = (h / a) asinh(e sinh(a t)). Its spacing grows smoothly from
/// e h, which resolves the peak of S, to h, which the box's width requires.
/// Functions 2q and 2q + 1 are the cosine and sine at node q.
class FrequencyAxis final : public Axis {
 public:
  FrequencyAxis(double length, double reach) : length_(length) {
    if (is_constant()) return;
    spacing_ = 2 * std::numbers::pi / (1 + std::min(length * reach, 0.5));
    grading_ = 2 * std::numbers::pi / (1 + length * reach) / spacing_;
  }

  [[nodiscard]] bool is_constant() const { return std::isinf(length_); }

  [[nodiscard]] Wave wave(int n) const {
    if (is_constant()) return {};
    while (std::ssize(frequencies_) <= n >> 1) {
      const double t = kGrowth * node(2 * static_cast<int>(frequencies_.size()));
      const double curved = std::min(t, 100.0);  // beyond it the map is a straight line
      frequencies_.push_back(spacing_ / kGrowth * (std::asinh(grading_ * std::sinh(curved)) + t - curved));
    }
    return {frequencies_[n >> 1], n % 2 == 1};
  }

  /// The frequency at unit correlation length, and the quadrature weight of +-omega in that unit.
  [[nodiscard]] double scaled_omega(int n) const { return wave(n).omega * length_; }
  [[nodiscard]] double largest_weight() const { return 2 * spacing_ * length_; }
  [[nodiscard]] double weight(int n) const {
    const double t = std::min(kGrowth * node(n), 100.0);
    return largest_weight() * grading_ * std::cosh(t) / std::hypot(1.0, grading_ * std::sinh(t));
  }

  void average(int n, std::span<double> means) override { wave(n).average(means); }
  void evaluate(int n, std::span<const double> places, std::span<double> values) override {
    wave(n).evaluate(places, values);
  }

 private:
  static constexpr double kGrowth = 0.3;
  static double node(int n) { return (n >> 1) + 0.5; }

  double length_;
  double spacing_ = 0;
  double grading_ = 1;
  mutable std::vector<double> frequencies_;  ///< by node, as far as they were asked for
};

class SpectralExpansion final : public Expansion {
 public:
  explicit SpectralExpansion(const Correlation& correlation)
      : correlation_(correlation),
        axes_(make_axes(correlation)),
        queue_(
            static_cast<int>(axes_.size()),
            [this](const Mode& mode) { return variance(mode) * inner(mode, mode); },
            [this](const Mode& mode) { return variance(mode, true); }) {
    std::map<int, std::vector<Mode>> by_parity;
    for (int count = 0; count < kRotatedPerParity << axes_.size(); ++count) {
      const auto entry = queue_.next();
      if (!entry) break;
      const Mode& mode = entry->mode;
      by_parity[mode[0] % 2 + mode[1] % 2 * 2 + mode[2] % 2 * 4].push_back(mode);
    }
    const auto key = hash_of(correlation.matern.nu, correlation.lengths, correlation.is_product);
    rotated_ = cached(cache::kBasis, key, [&] {
      std::vector<Term> all;
      for (const auto& [parity, modes] : by_parity) rotate(modes, all);
      std::ranges::stable_sort(all, {}, &Term::share);
      return all;
    });
    waiting_ = queue_.next();
  }

  Axis& axis(int number) override { return axes_[number]; }

 private:
  static std::vector<FrequencyAxis> make_axes(const Correlation& correlation) {
    std::vector<FrequencyAxis> axes;
    for (const double length : correlation.lengths) axes.emplace_back(length, correlation.matern.reach());
    return axes;
  }

  /// The variance of a mode's coefficient, or a bound on it that falls along every axis.
  [[nodiscard]] double variance(const Mode& mode, bool as_bound = false) const {
    double product = 1;
    double squares = 0;
    int varying = 0;
    for (std::size_t a = 0; a < axes_.size(); ++a) {
      const FrequencyAxis& along = axes_[a];
      if (along.is_constant() && mode[a] > 0) return 0;
      if (along.is_constant()) continue;
      const double omega = along.scaled_omega(mode[a]);
      product *= as_bound ? along.largest_weight() : along.weight(mode[a]);
      if (correlation_.is_product) product *= correlation_.matern.density(omega, 1);
      squares += omega * omega;
      ++varying;
    }
    return correlation_.is_product ? product
                                   : product * correlation_.matern.density(std::sqrt(squares), varying);
  }

  [[nodiscard]] double inner(const Mode& first, const Mode& second) const {
    double product = 1;
    for (std::size_t a = 0; a < axes_.size(); ++a)
      product *= axes_[a].wave(first[a]).inner(axes_[a].wave(second[a]));
    return product;
  }

  /// Appends the KL terms of the sum of `modes`: the eigenvectors of their Gram matrix.
  void rotate(const std::vector<Mode>& modes, std::vector<Term>& out) const {
    const auto size = static_cast<int>(modes.size());
    std::vector<double> amplitudes(size);
    std::ranges::transform(modes, amplitudes.begin(),
                           [&](const Mode& mode) { return std::sqrt(variance(mode)); });
    std::vector<double> gram(modes.size() * size);
    for (int i = 0; i < size; ++i) {
      for (int j = 0; j <= i; ++j)
        gram[i * size + j] = gram[j * size + i] = amplitudes[i] * amplitudes[j] * inner(modes[i], modes[j]);
    }
    // Always on the host: a symmetric box has repeated eigenvalues, on whose vectors solvers differ.
    Eigenpairs pairs = host_eigenpairs(gram, size, size);
    fix_signs(pairs);
    for (int r = 0; r < size && pairs.values[r] > 1e-13; ++r) {
      Term& term = out.emplace_back(Term{pairs.values[r], {}});
      for (int i = 0; i < size; ++i)
        term.parts.push_back({modes[i], amplitudes[i] * pairs.vectors[r * size + i]});
    }
  }

  std::optional<Term> next() override {
    std::optional<Term> term;
    if (waiting_ && (rotated_.empty() || waiting_->weight > rotated_.back().share)) {
      term = Term{waiting_->weight, {{waiting_->mode, std::sqrt(variance(waiting_->mode))}}};
      waiting_ = queue_.next();
    } else if (!rotated_.empty()) {
      term = std::move(rotated_.back());
      rotated_.pop_back();
    }
    return term;
  }

  Correlation correlation_;
  std::vector<FrequencyAxis> axes_;
  ModeQueue queue_;
  std::vector<Term> rotated_;  ///< heaviest last
  std::optional<ModeQueue::Entry> waiting_;
};

}  // namespace

std::unique_ptr<Expansion> spectral_expansion(const Correlation& correlation) {
  return std::make_unique<SpectralExpansion>(correlation);
}

}  // namespace mimc
