// Small models with known means.

#pragma once

#include "mimc/mimc.hpp"

namespace mimc::test {

/// One direction, one normal, and g(level, z).
inline Model simple_model(const std::function<double(int, double)>& g) {
  Model model;
  model.normals = [](int direction, int /*level*/) { return direction == 0 ? 1 : 0; };
  model.evaluate = [=](const Index& index, std::span<const double> z, std::size_t samples,
                       std::span<double> values) {
    for (std::size_t n = 0; n < samples; ++n) values[n] = g(index[0], z[n]);
  };
  return model;
}

inline Method within(double abs_tol) {
  Method method;
  method.abs_tol = abs_tol;
  return method;
}

}  // namespace mimc::test
