#include "backend/cpu/engine.hpp"
#include "estimator/estimator.hpp"
#include "support/hash.hpp"
#include "support/problems.hpp"

namespace mimc::test {
namespace {

/// A problem whose direction d is called d + `turn`, cyclically. A term's samples do not depend on the names.
class Rotated final : public Family, public Sampler {
 public:
  Rotated(Discretisation& problem, int turn)
      : problem_(problem),
        engine_(cpu::make_engine(problem, 0)),
        turn_(turn),
        directions_(outward(problem.directions())) {
    for (Direction& direction : directions_) {
      if (direction.resolved_by)
        direction.resolved_by = (*direction.resolved_by + turn) % problem.dimensions();
    }
  }

  template <class T>
  [[nodiscard]] std::vector<T> inward(std::vector<T> by_direction) const {
    if (!by_direction.empty())
      std::rotate(by_direction.begin(), by_direction.begin() + turn_, by_direction.end());
    return by_direction;
  }

  [[nodiscard]] const std::vector<Direction>& directions() const override { return directions_; }
  [[nodiscard]] const std::vector<QuantityLayout>& quantities() const override {
    return problem_.quantities();
  }
  int normals(int direction, int level) override { return problem_.normals(own(direction), level); }
  std::optional<Limit> limit(int direction, int level) override {
    return problem_.limit(own(direction), level);
  }
  double work(const Term& term) override { return problem_.work(own(term)); }
  double paper_cost(const Index& index) override { return problem_.paper_cost(inward(index)); }
  VarianceReduction variance_reduction(std::uint64_t seed) override {
    const VarianceReduction all = problem_.variance_reduction(seed);
    return {outward(all.of_values), outward(all.of_differences), outward(all.reflects), all.replicate_bits};
  }
  std::vector<double> unresolved(int direction, int level) override {
    return problem_.unresolved(own(direction), level);
  }
  [[nodiscard]] bool is_analytic() const override { return problem_.is_analytic(); }

  std::vector<BlockSums> sample(std::span<const Block> blocks, std::span<const double> shift) override {
    std::map<const Term*, Term> terms;
    std::vector<Block> turned(blocks.begin(), blocks.end());
    for (Block& block : turned) {
      if (!terms.contains(block.term)) terms[block.term] = own(*block.term);
      block.term = &terms[block.term];
    }
    return engine_->sample(turned, shift);
  }

 private:
  template <class T>
  [[nodiscard]] std::vector<T> outward(std::vector<T> by_direction) const {
    std::rotate(by_direction.begin(), by_direction.end() - turn_, by_direction.end());
    return by_direction;
  }
  [[nodiscard]] int own(int direction) const { return (direction + dimensions() - turn_) % dimensions(); }
  [[nodiscard]] Term own(Term term) const {
    term.stream = 0;
    for (auto& [index, signs] : term.evaluations) {
      index = inward(index);
      signs = inward(signs);
      term.stream += hash_of(index, signs);
    }
    term.widths = inward(term.widths);
    return term;
  }

  Discretisation& problem_;
  std::unique_ptr<Engine> engine_;
  int turn_;
  std::vector<Direction> directions_;
};

TEST(Directions, AreKnownByTheirTraitsAndNotByTheirPlaces) {
  const Settings quantile = {
      {"estimator.rel_tol", "1e-2"}, {"statistic.high.quantile", "0.9"}, {"statistic.high.of", "hot_spot"}};
  for (const Settings& settings : {Settings{{"estimator.rel_tol", "2e-3"}}, quantile}) {
    Discretisation problem(example("heat_exchanger", settings));
    const auto run = [&](int turn) {
      Rotated rotated(problem, turn);
      State state;
      Estimator estimator(state, rotated, problem.problem().method);
      Scheduler scheduler(estimator.family(), rotated, Communicator::self(), 1, [] {});
      const Result result = estimator.summarise(estimator.run(scheduler));
      EXPECT_EQ(result.status, Status::converged);
      return std::pair(rotated.inward(state.corner), result);
    };
    const auto [corner, expected] = run(0);
    for (const int turn : {1, 2}) {
      const auto [own_corner, result] = run(turn);
      EXPECT_EQ(own_corner, corner);
      EXPECT_NEAR(result["hot_spot"].mean / expected["hot_spot"].mean, 1, 1e-9);
      EXPECT_NEAR(result["hot_spot"].rmse / expected["hot_spot"].rmse, 1, 1e-6);
      for (std::size_t s = 0; s < expected.statistics.size(); ++s)
        EXPECT_NEAR(result.statistics[s].value / expected.statistics[s].value, 1, 1e-9);
    }
  }
}

}  // namespace
}  // namespace mimc::test
