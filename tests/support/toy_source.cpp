#include "support/toy_source.hpp"

#include <cmath>

#include "support/hash.hpp"

namespace mimc::test {
namespace {

// None of these fills a vector, a tile or a block.
constexpr int kToyTerms = 53;
constexpr int kToyCells = 11;
constexpr int kToyProducts = 3;
constexpr int kToyLinks = 2 * kToyCells + kToyProducts;

std::vector<double> arbitrary(std::size_t count, double size) {
  std::vector<double> values(count);
  for (std::size_t k = 0; k < count; ++k) values[k] = size * std::sin(static_cast<double>(k * k + count));
  return values;
}

SparseRows arbitrary_rows(int rows, int columns) {
  SparseRows matrix;
  for (int row = 0; row < rows; ++row) {
    for (int k = 0; k <= row % 3; ++k) matrix.column.push_back((5 * row + 3 * k) % columns);
    matrix.start.push_back(static_cast<int>(matrix.column.size()));
  }
  matrix.value = arbitrary(matrix.column.size(), 0.6);
  return matrix;
}

/// With blocks in the head and past it.
Kriging toy_kriging() {
  constexpr int kBlock = Kriging::kBlock;
  Kriging map{.data = 3, .state = 8, .head = 2, .tables = {}, .gains = {}};
  const int blocks = Kriging::blocks_for(kToyTerms);
  map.gains = arbitrary(std::size_t{1} * blocks * kBlock * map.state, 0.2);
  map.tables = arbitrary(map.view().table_start(blocks), 0.2);
  for (int k = 0; k < blocks; ++k) {
    double* diagonal = &map.tables[map.view().table_start(k + 1) - std::ptrdiff_t{kBlock} * kBlock];
    for (int column = 0; column < kBlock; ++column, diagonal += kBlock) std::fill_n(diagonal, column, 0.0);
  }
  return map;
}

Composition toy_factors() {
  const auto average =
      std::make_shared<CellAverage>(CellAverage{{8, 8, 1}, arbitrary_rows(kToyCells, 64), {1, 1, 1, 1}});
  const Contraction along_x{8, 4, 1, arbitrary(32, 1), {0, 3, 5}, {0, 1, 3, 0, 2}};
  const Contraction along_y{8, 2, 8, arbitrary(16, 1), {0, 2}, {0, 1}};
  return {kToyTerms, kToyCells, 0, {}, arbitrary_rows(5, kToyTerms), {along_x, along_y}, average};
}

}  // namespace

std::shared_ptr<LinearSolver> chain_solver(int links) {
  LinearSystem chain{
      .unknowns = links, .functionals = 1, .coefficients = 1 + links, .entries = {}, .extraction = {}};
  for (int node = 0; node < links; ++node) {
    chain.entries.push_back({node, node, 1 + node, 1});
    if (node > 0)
      chain.entries.insert(chain.entries.end(),
                           {{node - 1, node - 1, 1 + node, 1}, {node, node - 1, 1 + node, -1}});
    chain.extraction.column.push_back(node);
    chain.extraction.value.push_back(1);
    chain.extraction.start.push_back(node + 1);
  }
  chain.entries.push_back({chain.load_row(), links - 1, 0, 1});
  chain.entries.push_back({chain.load_row() + 1, links - 1, 0, -1});
  return std::make_shared<LinearSolver>(LinearSolver::Source{
      [chain] { return chain; }, hash_of(chain.entries.size(), std::string("chain")), "chain"});
}

ToySource::ToySource()
    : term_{.evaluations = {{{0, 0}, {}}, {{0, 1}, {}}},
            .weights = {-1, 1},
            .stream = 9,
            .sobol = true,
            .widths = {{1, 1.3}, {1.2}}},
      formulas_(std::make_shared<FormulaSet>(FormulaSet{2, 3,
                                                        [] {
                                                          return [](std::span<const double> x, double* y,
                                                                    std::int64_t stride) {
                                                            y[0] = 1;
                                                            y[stride] = 2 + std::sin(x[0]);
                                                            y[2 * stride] = std::exp(x[1] / 3);
                                                          };
                                                        }})),
      kriging_(std::make_shared<Kriging>(toy_kriging())),
      tabulated_(std::make_shared<Composition>(
          Composition{7, kToyCells, 0, arbitrary(std::size_t{7} * 16, 0.3), {}, {}, nullptr})),
      factored_(std::make_shared<Composition>(toy_factors())),
      products_(std::make_shared<std::vector<CoefficientProduct>>(
          std::vector<CoefficientProduct>{{1, 0, 0}, {1, 2, 4}, {0, 2, 2 * kToyCells}})),
      solver_(chain_solver(kToyLinks)),
      maxima_(std::make_shared<std::vector<Maxima>>(
          std::vector<Maxima>{{arbitrary_rows(9, 1 + kToyLinks), {0, 1, 5, 9}, {1, 1, -1}},
                              {arbitrary_rows(4, 3), {0, 3, 4}, {-1, 1}}})) {}

Program ToySource::program(const Term& term) {
  const NormalLayout layout(term, {2, kToyTerms}, 0);
  Program program;
  const Array normals = program.add(op::Draw{layout});
  const Array eta = normals.part(layout.first_row[1], kToyTerms);
  const Array z = program.add(op::Compose{tabulated_, eta.part(2, tabulated_->terms)});
  for (const int sign : {1, -1}) {
    const Array factors =
        program.add(op::Formulas{formulas_, {normals.part(1, 1), normals.part(0, 1)}, sign});
    const Array xi = program.add(op::Krige{kriging_, factors, eta, sign > 0 ? kToyTerms : 20});
    const Array kriged = program.add(op::Compose{factored_, xi});
    const Array coefficients = program.add(
        op::Coefficients{{{kToyCells, {{z, 1}}}, {kToyCells, {{z, sign}, {kriged, 1}}}}, products_, factors});
    program.add_result(program.add(op::TakeMaxima{maxima_, program.add(op::Solve{solver_, coefficients})}));
  }
  program.add_result(normals.part(layout.rows(), 1));
  return program;
}

}  // namespace mimc::test
