#include "backend/compare.hpp"

namespace mimc {
double deviation(const std::vector<double>& values, const std::vector<double>& expected, double scale) {
  if (values.size() != expected.size()) return kInfinity;
  double largest = 0;
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (!std::isfinite(values[i] + expected[i])) return kInfinity;
    largest = std::max(largest, std::abs(values[i] - expected[i]));
    scale = std::max(scale, std::abs(expected[i]));
  }
  return largest == 0 ? 0 : largest / scale;
}

namespace {

/// Each moment in the unit of the quantity, so that one scale serves all.
std::vector<double> flatten(const std::vector<BlockSums>& sums, double scale) {
  std::vector<double> values;
  for (const BlockSums& block : sums) {
    for (const Moments& m : block.moments) {
      values.insert(values.end(), {m.mean, std::sqrt(m.m2), m.m3 / scale / scale, std::pow(m.m4, 0.25),
                                   m.square / scale, m.non_finite});
      values.insert(values.end(), std::begin(m.replicate), std::end(m.replicate));
      for (const double sum : m.square_replicate) values.push_back(sum / scale);
    }
  }
  return values;
}

}  // namespace

double deviation(const std::vector<BlockSums>& sums, const std::vector<BlockSums>& expected, double scale) {
  return deviation(flatten(sums, scale), flatten(expected, scale), scale);
}

Deviations compare_with_reference(Discretisation& problem, Engine& engine, Engine& reference,
                                  const Term& term, int samples) {
  constexpr std::int64_t kFirst = 21;  // aligned to no vector, warp or replicate
  const Recipe recipe = problem.recipe(term);
  const Recipe::Pass& pass = recipe.passes.back();
  Deviations found;
  if (std::ranges::any_of(recipe.passes, &Recipe::Pass::is_iterative)) found.allowed = kIterativeAgreement;
  const Batch normals = reference.normals(recipe.inputs, kFirst, samples);
  found.normals = deviation(engine.normals(recipe.inputs, kFirst, samples).values, normals.values);
  const Batch coefficients = reference.coefficients(pass, normals);
  found.conductivity = deviation(engine.coefficients(pass, normals).values, coefficients.values);
  const Batch values = reference.solve(pass.level, coefficients);
  found.solve = deviation(engine.solve(pass.level, coefficients).values, values.values);

  // A difference is judged against the values it is a difference of.
  const double scale = std::max(std::ranges::max(values.values), -std::ranges::min(values.values));
  std::vector<Block> blocks = {{&term, kFirst, 1}};
  if (samples > 1) blocks.push_back({&term, kFirst + 1, samples - 1});
  const std::vector<double> shift(problem.components() + term.derived.size(), scale / 2);
  found.sums = deviation(engine.sample(blocks, shift), reference.sample(blocks, shift), scale);
  return found;
}

}  // namespace mimc
