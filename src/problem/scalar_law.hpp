// The distributions that a parameter can have.

#pragma once

#include <array>
#include <string>
#include <vector>

namespace mimc {

class Entry;

/// The law of a random scalar, as an increasing function of a standard normal.
struct ScalarLaw {
  enum class Kind : int { uniform, normal, lognormal, triangular };

  /// Throws InputError.
  static ScalarLaw parse(const Entry& table);

  [[nodiscard]] double at(double normal) const;
  [[nodiscard]] bool is_bounded() const { return kind == Kind::uniform || kind == Kind::triangular; }

  Kind kind = Kind::normal;
  /// The least, the most and the mode; or the mean and the deviation, of the logarithm if it is lognormal.
  std::array<double, 3> values{};
  std::string description;
};

inline std::vector<std::string> names(ScalarLaw::Kind /*kind*/) {
  return {"uniform", "normal", "lognormal", "triangular"};
}

}  // namespace mimc
