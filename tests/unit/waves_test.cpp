#include "linalg/waves.hpp"

#include <random>

#include "linalg/address_space.hpp"
#include "support/archive.hpp"
#include "support/problems.hpp"

namespace mimc::test {
namespace {

TEST(AddressSpace, NeverOverlapsAndJoinsWhatComesBack) {
  AddressSpace space;
  std::mt19937 random(1);
  std::map<std::int64_t, std::int64_t> taken;
  for (int step = 0; step < 2000; ++step) {
    if (!taken.empty() && random() % 2 == 0) {
      const auto range = std::next(taken.begin(), static_cast<int>(random() % taken.size()));
      space.give_back(range->first, range->second);
      taken.erase(range);
    } else {
      const auto size = static_cast<std::int64_t>(1 + random() % 50);
      ASSERT_TRUE(taken.emplace(space.take(size), size).second);
    }
    for (std::int64_t end = 0; const auto& [start, size] : taken)
      ASSERT_LE(std::exchange(end, start + size), start);
  }
  for (const auto& [start, size] : taken) space.give_back(start, size);
  EXPECT_EQ(space.take(space.end()), 0);
}

TEST(Waves, StayWithinWhatTheMemoryLimitCounts) {
  for (const auto& [name, level] : {std::pair("heat_exchanger", 8), {"bracket", 6}}) {
    Discretisation problem(example(name, {{"solver.method", "direct"}}));
    const auto bytes = static_cast<double>(to_bytes(problem.solver(level).waves()).size());
    EXPECT_LT(bytes, problem.levels().waves_bytes(level)) << name;
    EXPECT_GT(bytes, problem.levels().waves_bytes(level) / 3) << name;
  }
}

}  // namespace
}  // namespace mimc::test
