#include "backend/operations.hpp"

#include "support/assert.hpp"

namespace mimc {
namespace {

// In multiply-adds.
constexpr double kNormalWork = 100;
constexpr double kExpWork = 30;
constexpr double kFormulaInputWork = 400;
constexpr double kGatherWork = 8;  // of a row that is fetched by its number

Signature signature(const op::Input& input) {
  return {"input", Stage::normals, input.rows, 0};
}

Signature signature(const op::Draw& draw) {
  const int normals = draw.layout.rows();
  return {"draw", Stage::normals, normals + (draw.layout.widenings.empty() ? 0 : 1), kNormalWork * normals};
}

Signature signature(const op::Formulas& formulas) {
  MIMC_ASSERT(std::ssize(formulas.x) == formulas.set->inputs);
  MIMC_ASSERT(std::ranges::all_of(formulas.x, [](const Array& x) { return x.rows == 1; }));
  return {"formulas", Stage::compose, formulas.set->outputs, kFormulaInputWork * formulas.set->inputs};
}

Signature signature(const op::Krige& krige) {
  const int terms = krige.normals.rows;
  const int blocks = Kriging::blocks_for(terms);
  MIMC_ASSERT(krige.data.rows == krige.map->data);
  MIMC_ASSERT(blocks <= krige.map->blocks());
  MIMC_ASSERT(krige.negated_from >= 0 && krige.negated_from <= terms);
  return {"krige", Stage::compose, terms, krige.map->work(terms), blocks * Kriging::kBlock - terms};
}

Signature signature(const op::Compose& compose) {
  const Composition& map = *compose.map;
  MIMC_ASSERT(compose.xi.rows == map.terms);
  MIMC_ASSERT(map.stages_fit());
  return {"compose", Stage::compose, map.cells, map.work(), map.padded_cells() - map.cells};
}

Signature signature(const op::Coefficients& coefficients) {
  for (const auto& block : coefficients.exponentials) {
    for (const auto& summand : block.summands) MIMC_ASSERT(summand.z.rows == block.rows);
  }
  const int exponentials = coefficients.first_product();
  const int products = coefficients.products ? static_cast<int>(coefficients.products->size()) : 0;
  MIMC_ASSERT((products > 0) == (coefficients.factors.rows > 0));
  return {"coefficients", Stage::exponentiate, exponentials + products,
          kExpWork * exponentials + kGatherWork * products};
}

Signature signature(const op::Solve& solve) {
  MIMC_ASSERT(solve.coefficients.first == 0 && solve.coefficients.rows == solve.solver->coefficients());
  return {"solve", Stage::solve, solve.solver->outputs(), solve.solver->work()};
}

Signature signature(const op::TakeMaxima& maxima) {
  MIMC_ASSERT(!maxima.stages->empty() && maxima.stages->size() <= op::TakeMaxima::kMostStages);
  return {"maxima", Stage::solve, maxima.stages->back().outputs(), kGatherWork * maxima.in.rows};
}

struct Operands {
  using List = std::vector<Array*>;

  List operator()(op::Input& /*input*/) const { return {}; }
  List operator()(op::Draw& /*draw*/) const { return {}; }
  List operator()(op::Formulas& formulas) const {
    List all;
    for (Array& x : formulas.x) all.push_back(&x);
    return all;
  }
  List operator()(op::Krige& krige) const { return {&krige.data, &krige.normals}; }
  List operator()(op::Compose& compose) const { return {&compose.xi}; }
  List operator()(op::Coefficients& coefficients) const {
    List all;
    for (auto& block : coefficients.exponentials) {
      for (auto& summand : block.summands) all.push_back(&summand.z);
    }
    if (coefficients.factors.rows > 0) all.push_back(&coefficients.factors);
    return all;
  }
  List operator()(op::Solve& solve) const { return {&solve.coefficients}; }
  List operator()(op::TakeMaxima& maxima) const { return {&maxima.in}; }
};

}  // namespace

Signature signature_of(const Operation& operation) {
  return std::visit([](const auto& own) { return signature(own); }, operation);
}

std::vector<Array*> operands_of(Operation& operation) {
  return std::visit(Operands(), operation);
}

}  // namespace mimc
