// Samples outside a run: a quantity for given normals, and the moments of one term.

#pragma once

#include "backend/engine.hpp"
#include "physics/discretisation.hpp"

namespace mimc {

/// g at `index` for given normals. `normals` is samples x normals and the result samples x components,
/// both by rows. Throws InputError if the index or the normals do not fit.
std::vector<double> evaluate(Discretisation& problem, Engine& engine, const Index& index,
                             std::span<const double> normals, std::size_t samples);

struct DifferenceSamples {
  std::vector<Moments> moments;  ///< per component
  double seconds = 0;            ///< of sampling, without set-up
};

/// The first `samples` of one term. `seed` is for the message if one is not finite.
DifferenceSamples sample_term(Discretisation& problem, Engine& engine, const Term& term, std::int64_t samples,
                              std::uint64_t seed = 0);

}  // namespace mimc
