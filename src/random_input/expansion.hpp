// Karhunen-Loeve expansions.

#pragma once

#include <memory>
#include <span>
#include <vector>

#include "problem/spec.hpp"
#include "random_input/axis.hpp"
#include "random_input/modes.hpp"
#include "support/interrupt.hpp"

namespace mimc {

/// A Gaussian field of unit variance on the unit square or cube, as Z = sum_r phi_r(x) xi_r with
/// independent standard normals xi_r. Each phi_r is a combination of modes. Terms are made on demand.
class Expansion {
 public:
  struct Part {
    Mode mode;
    double amplitude;
  };
  struct Term {
    double share = 0;  ///< of the variance: the mean of phi_r^2. It never rises with r.
    std::vector<Part> parts;

    void members(auto&& visit) { visit(share, parts); }
  };

  virtual ~Expansion() = default;

  /// The first `count` terms, or all if there are fewer. Valid until the next call.
  std::span<const Term> terms(int count) {
    while (std::ssize(terms_) < count) {
      check_interrupt_at(std::ssize(terms_));
      std::optional<Term> term = next();
      if (!term) return terms_;
      terms_.push_back(std::move(*term));
    }
    return std::span(terms_).first(count);
  }

  virtual Axis& axis(int number) = 0;

 private:
  virtual std::optional<Term> next() = 0;

  std::vector<Term> terms_;
};

/// A correlation on the unit box: Matérn in the Euclidean distance, or a product of 1D Matérns.
struct Correlation {
  Matern matern;
  std::vector<double> lengths;  ///< per axis; may be infinite
  bool is_product = false;
};

/// The KL expansion of a product correlation: products of 1D eigenfunctions.
std::unique_ptr<Expansion> product_expansion(const Correlation& correlation, const Eigensolver& solver);

/// For any correlation: a quadrature of its spectral representation.
std::unique_ptr<Expansion> spectral_expansion(const Correlation& correlation);

/// The better of the two for this correlation.
std::unique_ptr<Expansion> make_expansion(const Correlation& correlation, const Eigensolver& solver);

}  // namespace mimc
