#include <numbers>
#include <numeric>

#include "backend/cpu/engine.hpp"
#include "backend/reference/engine.hpp"
#include "estimator/terms.hpp"
#include "mesh/refine.hpp"
#include "random_input/unresolved.hpp"
#include "support/hash.hpp"
#include "support/problems.hpp"
#include "support/toy_source.hpp"

namespace mimc::test {
namespace {

std::vector<double> means_of(Axis& axis, int n, int cells) {
  std::vector<double> means(cells);
  axis.average(n, means);
  return means;
}

TEST(Matern, HasItsClosedForms) {
  for (const double r : {0.0, 0.01, 0.7, 5.0}) {
    const double t = std::sqrt(3) * r;
    EXPECT_NEAR(Matern{0.5}.correlation(r), std::exp(-r), 1e-12);
    EXPECT_NEAR(Matern{1.5}.correlation(r), (1 + t) * std::exp(-t), 1e-12);
    EXPECT_NEAR(Matern{50}.correlation(r), Matern{kInfinity}.correlation(r), 0.01);
  }
}

TEST(ExponentialAxis, HasTheKnownLeadingEigenvalue) {
  EXPECT_NEAR(exponential_axis(1)->eigenvalue(0), 0.738810809416455, 1e-14);
}

TEST(NystromAxis, AgreesWithTheClosedFormInEveryTierAndBeyond) {
  const auto exact = exponential_axis(0.3);
  const auto computed = nystrom_axis({0.5}, 0.3, {});
  for (const int n : {0, 1, 2, 9, 47, 48, 127, 200, 255, 256, 3000}) {
    EXPECT_NEAR(computed->eigenvalue(n) / exact->eigenvalue(n), 1, n < 10 ? 3e-5 : 1e-3) << n;
    if (n > 255) continue;
    const auto f = means_of(*exact, n, 4096);
    const auto g = means_of(*computed, n, 4096);
    EXPECT_NEAR(std::abs(std::inner_product(f.begin(), f.end(), g.begin(), 0.0)) / 4096, 1, 5e-3) << n;
  }
}

TEST(Expansions, EndWhereTheSpectrumFallsToRounding) {
  const auto expansion = make_expansion({{kInfinity}, {0.5, 0.5}, false}, {});
  const auto terms = expansion->terms(100'000);
  EXPECT_LT(terms.size(), 500U);
  double sum = 0;
  for (const auto& term : terms) sum += term.share;
  EXPECT_NEAR(sum, 1, 1e-9);
}

struct CovarianceCase {
  const char* name;
  Correlation correlation;
  int terms;
};

class Expansions : public testing::TestWithParam<CovarianceCase> {};

// The terms left out can change a covariance by no more than the variance that they hold there.
TEST_P(Expansions, RebuildTheirCovariance) {
  constexpr int kCells = 2000;
  const Correlation& correlation = GetParam().correlation;
  const auto dimension = std::ssize(correlation.lengths);
  const auto expansion = make_expansion(correlation, {});
  const std::vector<Mode> points = {
      {700, 900, 1000}, {760, 880, 900}, {1300, 500, 1100}, {100, 1900, 150}, {1900, 100, 1850}};
  std::map<std::pair<int, int>, std::vector<double>> functions;
  std::vector covariance(points.size(), std::vector<double>(points.size()));
  double captured = 0;
  double previous = 1;
  for (const auto& term : expansion->terms(GetParam().terms)) {
    ASSERT_LE(term.share, std::exchange(previous, term.share) * (1 + 1e-12));
    captured += term.share;
    std::vector<double> values(points.size());
    for (const auto& [mode, amplitude] : term.parts) {
      std::vector products(points.size(), amplitude);
      for (int a = 0; a < dimension; ++a) {
        auto& function = functions[{a, mode[a]}];
        if (function.empty()) function = means_of(expansion->axis(a), mode[a], kCells);
        for (std::size_t p = 0; p < points.size(); ++p) products[p] *= function[points[p][a]];
      }
      for (std::size_t p = 0; p < points.size(); ++p) values[p] += products[p];
    }
    for (std::size_t p = 0; p < points.size(); ++p) {
      for (std::size_t q = 0; q < points.size(); ++q) covariance[p][q] += values[p] * values[q];
    }
  }
  ASSERT_GT(captured, 0.97);
  ASSERT_LT(captured, 1 + 1e-5);
  for (std::size_t p = 0; p < points.size(); ++p) {
    for (std::size_t q = 0; q <= p; ++q) {
      double product = 1;
      double squares = 0;
      for (int a = 0; a < dimension; ++a) {
        const double r = std::abs(points[p][a] - points[q][a]) / (kCells * correlation.lengths[a]);
        product *= correlation.matern.correlation(r);
        squares += r * r;
      }
      const double expected =
          correlation.is_product ? product : correlation.matern.correlation(std::sqrt(squares));
      EXPECT_NEAR(covariance[p][q], expected,
                  2 * std::abs(1 - captured) + 2e-5 + 1e-7 / std::pow(correlation.lengths[0], 2))
          << p << ", " << q;
    }
  }
}

INSTANTIATE_TEST_SUITE_P(
    Correlations, Expansions,
    testing::Values(CovarianceCase{"ProductExponential", {{0.5}, {0.3, 0.6}, true}, 8000},
                    CovarianceCase{"ProductMatern", {{1.0}, {0.3, 0.3}, true}, 1000},
                    CovarianceCase{"ProductMatern3D", {{2.5}, {0.5, 0.5, 0.5}, true}, 1500},
                    CovarianceCase{"Gaussian", {{kInfinity}, {0.2, 0.4}, false}, 500},
                    CovarianceCase{"EuclideanExponential", {{0.5}, {0.5, 0.5}, false}, 12000},
                    CovarianceCase{"EuclideanAnisotropic", {{1.5}, {0.15, 3.0}, false}, 3000},
                    CovarianceCase{"Euclidean3D", {{2.5}, {0.6, 0.6, 0.9}, false}, 2500},
                    CovarianceCase{"Layered", {{1.5}, {0.2, kInfinity}, false}, 100},
                    CovarianceCase{"ShortProduct", {{2.5}, {0.005, kInfinity}, true}, 3000}),
    [](const auto& test) { return test.param.name; });

/// The mean of exp(i phase) over a triangle, where the phase is linear: a divided difference.
double mean_cosine(const std::array<double, 3>& phase) {
  double sum = 0;
  for (int i = 0; i < 3; ++i)
    sum -= 2 * std::cos(phase[i]) / ((phase[i] - phase[(i + 1) % 3]) * (phase[i] - phase[(i + 2) % 3]));
  return sum;
}

TEST(CellAverage, ApproachesTheClosedFormOnTriangles) {
  Discretisation problem(example("darcy"));
  const Mesh& mesh = problem.meshes()[0];
  SetupPool pool;
  const CellAverage average =
      overlap_with_grid(mesh, problem.domain(0).region_cells[0], mesh.bounds(), {80, 80, 1}, pool);
  const Wave along_x{17, false};
  const Wave along_y{11, false};
  std::vector<double> x(average.grid[0]);
  std::vector<double> y(average.grid[1]);
  along_x.average(x);
  along_y.average(y);
  double worst = 0;
  double worst_at_centroid = 0;
  for (int c = 0; c < mesh.cell_count(); ++c) {
    double mean = 0;
    for (int k = average.weights.start[c]; k < average.weights.start[c + 1]; ++k) {
      mean += average.weights.value[k] * x[average.weights.column[k] % x.size()] *
              y[average.weights.column[k] / x.size()];
    }
    double exact = 0;
    for (const int sign : {-1, 1}) {
      std::array<double, 3> phase{};
      for (int i = 0; i < 3; ++i)
        phase[i] =
            17 * (mesh.nodes[mesh.cell(c)[i]][0] - 0.5) + sign * 11 * (mesh.nodes[mesh.cell(c)[i]][1] - 0.5);
      exact += mean_cosine(phase) / 2;
    }
    const Point centre = mesh.centroid(mesh.cell(c));
    worst = std::max(worst, std::abs(mean - exact));
    worst_at_centroid =
        std::max(worst_at_centroid,
                 std::abs(std::cos(17 * (centre[0] - 0.5)) * std::cos(11 * (centre[1] - 0.5)) - exact));
  }
  EXPECT_LT(worst, 0.01);
  EXPECT_GT(worst_at_centroid, 0.15);
}

TEST(CellAverage, HasAGridThatFollowsThinCellsAndHalvesWithThem) {
  Mesh mesh;
  mesh.nodes = {{{0, 0, 0}}, {{100, 0, 0}}, {{100, 1, 0}}, {{0, 1, 0}}};
  mesh.cells = {0, 1, 2, 0, 2, 3};
  const auto grid_by = [&](const GridRule& rule) {
    std::vector<int> cells(mesh.cell_count());
    std::iota(cells.begin(), cells.end(), 0);
    return rule.grid(mesh, cells, mesh.bounds());
  };
  const Point lengths = {{50, 50, 0}};
  const Grid first = grid_by({lengths});
  for (int halvings = 1; halvings <= 6; ++halvings) {
    mesh = halve_edges(mesh);
    for (const int axis : {0, 1}) {
      EXPECT_NEAR(grid_by({lengths})[axis], 2 << halvings, kGridMultiple) << halvings;
      EXPECT_EQ(grid_by({lengths, std::ldexp(1, halvings), first})[axis], first[axis] << halvings);
    }
  }
}

// The mean and the variance of the sampled coefficients' field, against kriging in closed form.
TEST(Posterior, SamplesTheKrigedField) {
  for (const Correlation& correlation :
       {Correlation{{2.5}, {0.4, 0.3}, false}, Correlation{{kInfinity}, {0.4, 0.3}, false},
        Correlation{{2.5}, {0.4, 0.3}, true}}) {
    const auto expansion = make_expansion(correlation, {});
    const Point measured = {{0.3, 0.6, 0}};
    Posterior posterior(*expansion, correlation, {{measured}, {0}, {{2}}},
                        hash_of(correlation.matern, correlation.is_product));
    const int terms = static_cast<int>(expansion->terms(1024).size());
    // Sample 0 has the datum 1 and no normal, and sample 1 + r has normal r alone.
    Program program;
    const Array input = program.add(op::Input{1 + terms});
    program.add_result(
        program.add(op::Krige{posterior.kriging(terms), input.part(0, 1), input.part(1, terms), terms}));
    Batch identity(1 + terms, 1 + terms);
    for (int n = 0; n <= terms; ++n) identity(n, n) = 1;
    ToySource unused;
    const Batch xi = reference::make_engine(unused, 1)->run(program, identity, 0);
    for (const Point& at : {measured, Point{{0.5, 0.5, 0}}}) {
      std::vector<double> functions(terms);
      for (int r = 0; r < terms; ++r) {
        for (const auto& [mode, amplitude] : expansion->terms(terms)[r].parts) {
          std::array<double, 2> along{};
          for (const int a : {0, 1}) expansion->axis(a).evaluate(mode[a], {&at[a], 1}, {&along[a], 1});
          functions[r] += amplitude * along[0] * along[1];
        }
      }
      const auto field = [&](int sample) {
        double sum = 0;
        for (int r = 0; r < terms; ++r) sum += functions[r] * xi(r, sample);
        return sum;
      };
      double variance = 0;
      for (int r = 0; r < terms; ++r) variance += std::pow(field(1 + r), 2);
      const Point r = {{(at[0] - 0.3) / 0.4, (0.6 - at[1]) / 0.3, 0}};
      const double c = correlation.is_product
                           ? correlation.matern.correlation(r[0]) * correlation.matern.correlation(r[1])
                           : correlation.matern.correlation(norm(r));
      EXPECT_NEAR(field(0), 2 * c, 2e-4);
      EXPECT_NEAR(variance, 1 - c * c, 1e-4);
    }
  }
}

TEST(Compositions, AgreeAsATableAndAsFactors) {
  for (const char* name : {"heat_exchanger", "bracket"}) {
    Discretisation problem(example(name));
    const Composition& given = *problem.field_on(0, 0).compositions({0, problem.normals(1, 0)})[0];
    const Composition factored = factored_composition(problem.fields()[0].expansion(), 3, 40, 0.7,
                                                      problem.meshes()[0].dimension, given.average);
    SetupPool pool;
    const Composition table{factored.terms, factored.cells, 0, tabulate(factored, pool), {}, {}, nullptr};
    Batch normals(factored.terms, 1);
    for (int r = 0; r < factored.terms; ++r) normals(r, 0) = std::sin(r * r);
    const auto coefficients = [&](const Composition& map) {
      Program program;
      const Array z =
          program.add(op::Compose{std::make_shared<Composition>(map), program.add(op::Input{map.terms})});
      program.add_result(program.add(op::Coefficients{{{map.cells, {{z, 1}}}}}));
      return cpu::make_engine(problem, 1)->run(program, normals, 0).values;
    };
    EXPECT_THAT(coefficients(table), testing::Pointwise(testing::DoubleNear(1e-12), coefficients(factored)));

    std::vector<double> product(1 + factored.cells, 1);
    const int dimension = problem.meshes()[0].dimension;
    for (int axis = 0; axis < dimension; ++axis) {
      const auto average = std::make_shared<CellAverage>(with_axis_first(*given.average, axis, dimension));
      const auto arm = [&](bool is_whole) {
        return coefficients(factored_composition(problem.fields()[0].expansion(), 3, 40, 0.7, dimension,
                                                 average, {axis, is_whole}));
      };
      EXPECT_THAT(arm(true), testing::Pointwise(testing::DoubleNear(1e-12), coefficients(factored))) << axis;
      std::ranges::transform(product, arm(false), product.begin(), std::multiplies());
    }
    EXPECT_THAT(product, testing::Pointwise(testing::DoubleNear(1e-12), coefficients(factored)));
  }
}

TEST(CellLoss, IsThatOfAGaussianCovarianceOnSmallCells) {
  // 1 - C is r^2 / 2, and two points of a triangle are (a^2 + b^2 + c^2) / 18 apart in mean square.
  Discretisation problem(example("darcy"));
  const Mesh& mesh = problem.meshes()[0];
  FieldSpec field = problem.fields()[0].spec();
  field.smoothness = INFINITY;
  double squares = 0;
  for (int c = 0; c < mesh.cell_count(); ++c) {
    for (int i = 0; i < 3; ++i) {
      const Point edge = mesh.nodes[mesh.cell(c)[i]] - mesh.nodes[mesh.cell(c)[(i + 1) % 3]];
      squares += dot(edge, edge) / 18 / mesh.cell_count();
    }
  }
  const CellLoss lost(field, mesh, problem.domain(0).region_cells[0], 20000);
  EXPECT_NEAR(lost(0.01) / (squares * std::pow(0.01 / field.correlation_length[0], 2) / 2), 1, 0.01);
  EXPECT_NEAR(lost(1e3), 1, 1e-3);
}

}  // namespace
}  // namespace mimc::test
