#include <random>

#include "backend/cpu/engine.hpp"
#include "estimator/check/closing_terms.hpp"
#include "estimator/check/tail.hpp"
#include "estimator/sample_moments.hpp"
#include "estimator/terms.hpp"
#include "known_answers.hpp"
#include "model/callback_model.hpp"
#include "support/backend_suite.hpp"
#include "support/problems.hpp"

namespace mimc::test {
namespace {

bool is_downward_closed(const Indices& set) {
  return std::ranges::all_of(set, [&](const Index& index) {
    for (int d = 0; d < std::ssize(index); ++d) {
      if (index[d] > 0 && !set.contains(moved(index, d, -1))) return false;
    }
    return true;
  });
}

bool below_six(int /*direction*/, int level) {
  return level < 6;
}

/// A set that Algorithm 1 could build, with random profits.
Indices random_set(std::mt19937& random, int directions) {
  Indices old;
  std::vector<Index> active = {Index(directions)};
  for (int step = 0; step < 30 && !active.empty(); ++step) {
    std::swap(active[random() % active.size()], active.back());
    const Index chosen = *old.insert(active.back()).first;
    active.pop_back();
    for (const Index& next : admissible_neighbours(old, chosen, below_six)) active.push_back(next);
    EXPECT_TRUE(is_downward_closed(old));
  }
  for (const Index& index : active) EXPECT_TRUE(old.insert(index).second);
  return old;
}

TEST(IndexSets, StayDownwardClosedAsTheyAdapt) {
  for (int seed = 0; seed < 100; ++seed) {
    std::mt19937 random(seed);
    EXPECT_TRUE(is_downward_closed(random_set(random, 1 + seed % 5)));
  }
}

TEST(IndexSets, HaveTheirShapeAtEverySize) {
  for (int seed = 0; seed < 30; ++seed) {
    std::mt19937 random(seed);
    const std::vector<double> weights = {0.5 + static_cast<double>(random() % 4), 1,
                                         0.25 * static_cast<double>(1 + random() % 8)};
    const IndexSet shape = std::array{IndexSet::simplex, IndexSet::rectangle, IndexSet::hyperbolic}[seed % 3];
    const auto size = [&](const Index& l) {
      const double a = weights[0] * l[0];
      const double b = weights[1] * l[1];
      const double c = weights[2] * l[2];
      return std::array{a + b + c, std::max({a, b, c}), (1 + a) * (1 + b) * (1 + c)}[seed % 3];
    };
    Indices set = {{0, 0, 0}};
    for (int step = 0; step < 6; ++step) {
      const auto shell = next_shell(shape, weights, set, below_six);
      set.insert(shell.begin(), shell.end());
      ASSERT_TRUE(is_downward_closed(set));
      for (int i = 0; i < 216; ++i) {
        const Index index = {i % 6, i / 6 % 6, i / 36};
        ASSERT_EQ(set.contains(index), size(index) <= size(shell.back()));
      }
    }
  }
}

/// The weight of each evaluation in the sum of some terms, whatever normals it negates.
std::map<Index, double> net_weights(const std::vector<Term>& terms) {
  std::map<Index, double> net;
  for (const Term& term : terms) {
    for (std::size_t c = 0; c < term.evaluations.size(); ++c)
      net[term.evaluations[c].index] += term.weights[c];
  }
  std::erase_if(net, [](const auto& entry) { return entry.second == 0; });
  return net;
}

Model three_directions() {
  Model model = bench::misleading_models()[0].model();
  model.directions = 3;
  model.levels.clear();
  return model;
}

TEST(Terms, AnySetAndItsResidualSumToTheCorner) {
  const Model model = three_directions();
  CallbackModel family(model);
  for (int seed = 0; seed < 30; ++seed) {
    std::mt19937 random(seed);
    const TermFactory factory(family, static_cast<Sampling>(seed % 3), 0);
    const Indices set = random_set(random, 3);
    std::vector<Term> terms = {factory.residual(set, bounding_corner(set))};
    for (const Index& index : set) terms.push_back(factory.difference(index));
    EXPECT_EQ(net_weights(terms), (std::map<Index, double>{{bounding_corner(set), 1}}));
  }
}

TEST(ClosingTerms, SumToTheCornerAndProbeItWhereverItMoves) {
  const Model model = three_directions();
  CallbackModel family(model);
  for (int seed = 0; seed < 30; ++seed) {
    std::mt19937 random(seed);
    const auto below = [&](int end) { return static_cast<int>(random() % end); };
    Method method;
    method.sampling = static_cast<Sampling>(seed % 3);
    State state;
    Context context(state, family, method);
    for (const Index& index : random_set(random, 3))
      state.add(Role::old, index, context.terms.difference(index));
    ClosingTerms closing(context);
    closing.close(bounding_corner(state.indices()), below(3));
    for (int move = 0; move < 4; ++move) {
      Index corner = state.corner;
      for (int& level : corner) level += below(2) * below(3 + 1);
      closing.make({corner, below(3)});
      std::vector<Term> estimate;
      for (const Tally& tally : state.tallies) {
        if (tally.role != Role::probe) estimate.push_back(tally.term);
      }
      EXPECT_EQ(net_weights(estimate), (std::map<Index, double>{{corner, 1}}));
      for (int own = 0; own < 3; ++own) {
        const std::vector<IncrementSource> increments = closing.increments(own);
        ASSERT_EQ(std::ssize(increments), std::min(corner[own], 4));
        for (int k = 0; k < std::ssize(increments); ++k) {
          EXPECT_EQ(increments[k].top[own], corner[own] - k);
          for (int d = 0; d < 3; ++d) EXPECT_LE(corner[d] - increments[k].top[d], 2 + k);
        }
      }
    }
  }
}

TEST(Terms, TheDifferencesOfABoxSumToItsCornerSampleBySample) {
  Discretisation problem(example("heat_exchanger"));
  const auto engine = cpu::make_engine(problem, 1);
  std::vector<double> sums(5);
  for (int i = 0; i < 18; ++i) {
    Term term = TermFactory(problem, Sampling::random, 0).difference({i % 3, i / 3 % 2, i / 6});
    term.stream = 0;
    std::ranges::transform(sums, samples_of(problem, *engine, term, 5), sums.begin(), std::plus());
  }
  EXPECT_THAT(sums, testing::Pointwise(testing::DoubleNear(1e-9),
                                       samples_of(problem, *engine, plain_term({2, 1, 2}), 5)));
}

TEST(Moments, MergeToThoseOfTheWhole) {
  std::vector<double> y(100);
  for (int n = 0; n < 100; ++n) y[n] = 1e6 + std::exp(std::sin(n * n));
  Moments merged;
  for (const auto& [first, count] : {std::pair(0, 1), {1, 30}, {31, 69}})
    merge(merged, first, block_moments(&y[first], &y[first], first, count), count);
  const double mean = std::reduce(y.begin(), y.end()) / 100;
  const auto central = [&](int power) {
    return std::accumulate(y.begin(), y.end(), 0.0,
                           [&](double sum, double value) { return sum + std::pow(value - mean, power); });
  };
  EXPECT_NEAR(merged.mean, mean, 1e-8);
  EXPECT_NEAR(merged.m2, central(2), 1e-6);
  EXPECT_NEAR(merged.m3, central(3), 1e-6);
  EXPECT_NEAR(merged.m4, central(4), 1e-6);
  EXPECT_NEAR(merged.replicate[3], y[3] + y[19] + y[35] + y[51] + y[67] + y[83] + y[99], 1e-8);
}

TEST(Tails, BoundAGeometricSeriesClosely) {
  for (const double ratio : {0.25, 0.5, 0.71, 0.85}) {
    std::vector<LevelIncrement> increments(6);
    for (int k = 0; k < 6; ++k) increments[k] = {-std::pow(ratio, -k), 0};
    const Tail tail = geometric_bound(increments);
    EXPECT_GE(tail.size, ratio / (1 - ratio));
    EXPECT_LE(tail.size, 1.75 * ratio / (1 - ratio));
    EXPECT_EQ(tail.sign, -1);
  }
}

TEST(Tails, AreNotFooledByTheLastFace) {
  EXPECT_GT(geometric_bound(std::vector<LevelIncrement>{{0.001, 0}, {1, 0}, {2, 0}, {4, 0}}).size, 1);
  EXPECT_FALSE(geometric_bound(std::vector<LevelIncrement>{{0.3, 0}, {0.2, 0}, {0.1, 0}, {9, 0}}).falling);
  EXPECT_EQ(geometric_bound(std::vector<LevelIncrement>{{-0.5, 0}, {1, 0}, {-2, 0}}).sign, 0);
}

}  // namespace
}  // namespace mimc::test
