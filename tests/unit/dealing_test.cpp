#include "estimator/scheduling/dealing.hpp"

#include <gtest/gtest.h>

#include <set>

namespace mimc {
namespace {

constexpr double kDearSample = 1e9;

TEST(Dealing, OneRankTakesOnlyWhatIsDue) {
  const std::vector<Backlog> backlogs = {{nullptr, kDearSample, 100, 8, 24}, {nullptr, 10, 100, 64, 64}};
  const auto slice = deal(backlogs, {4e9, 1}, 1);
  ASSERT_EQ(slice.size(), 2);
  EXPECT_EQ(slice[0].block.first, 8);
  EXPECT_EQ(slice[1].block.first + slice[1].block.count, 24);
}

TEST(Dealing, IdleRanksTakeTheNextBlocksOfADearTerm) {
  const std::vector<Backlog> backlogs = {{nullptr, kDearSample, 100, 0, 8}};
  const auto slice = deal(backlogs, {4e9, 16}, 16);
  ASSERT_EQ(slice.size(), 16);
  std::set<int> ranks;
  for (int b = 0; b < 16; ++b) {
    EXPECT_EQ(slice[b].block.first, 8 * b);
    ranks.insert(slice[b].rank);
  }
  EXPECT_EQ(ranks.size(), 16);
}

TEST(Dealing, NothingIsTakenAheadThatWouldDelayTheRest) {
  const std::vector<Backlog> backlogs = {{nullptr, 3 * kDearSample, 100, 8, 8},
                                         {nullptr, kDearSample, 100, 0, 8}};
  const auto slice = deal(backlogs, {4e9, 4}, 4);
  EXPECT_EQ(slice.size(), 4);
  EXPECT_EQ(std::ranges::count(slice, 0, &Dealt::backlog), 0);
  EXPECT_TRUE(deal(std::span(backlogs).first(1), {4e9, 4}, 4).empty());
}

}  // namespace
}  // namespace mimc
