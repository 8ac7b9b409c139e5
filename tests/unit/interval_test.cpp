#include <gtest/gtest.h>

#include <random>

#include "problem/expression.hpp"

namespace mimc::test {
namespace {

// muParser is the independent judge of what each formula means.
TEST(Enclosures, HoldEveryValueAndShrinkToIt) {
  std::mt19937 random(1);
  std::uniform_real_distribution<double> uniform(-1, 1);
  for (const char* text :
       {"-x^2 + 2^-y - z/3", "2^x^2 * -y", "x < y ? sin(7*x) : y > z ? cos(9*y) : tan(z)",
        "abs(x)^1.5 + sqrt(2 + y)", "min(x, y, z) * max(x, 0.1) + avg(x, y, 1) - sum(x, z)",
        "x > 0 && y <= 0.2 || z >= 0.5", "sign(x) + rint(3*y)",
        "exp(-(x^2 + y^2)/1e-1) + ln(2 + x) + log10(2 + y) + log2(3 + z) + log(2 + x)",
        "atan2(y, x) + pi * e + _pi", "tanh(x) * cosh(y) / (2 + sinh(z)) + atan(x) + asin(y/2) - acos(z/2)",
        "(x != y) + (x == 2) + 1.5E-1*x^3"}) {
    const Expression formula(text, "");
    const auto value = formula.evaluator();
    const Enclosure bounds = formula.enclosure();
    for (int trial = 0; trial < 200; ++trial) {
      const Point at = {{uniform(random), uniform(random), uniform(random)}};
      Box box;
      box.include(at);
      EXPECT_NEAR(bounds(box).low, value(at), 1e-12) << text;
      EXPECT_NEAR(bounds(box).high, value(at), 1e-12) << text;
      for (int corner = 0; corner < 2; ++corner)
        box.include({{uniform(random), uniform(random), uniform(random)}});
      EXPECT_LE(bounds(box).low, value(at) + 1e-12) << text;
      EXPECT_GE(bounds(box).high, value(at) - 1e-12) << text;
    }
  }
}

TEST(Enclosures, KnowWhereAFormulaMayJump) {
  const Enclosure bounds = Expression("x < 0.5 ? 1 : 1 + y", "").enclosure();
  EXPECT_TRUE(bounds({{{0.4, 0, 0}}, {{0.6, 1, 0}}}).may_jump);
  EXPECT_FALSE(bounds({{{0.6, 0, 0}}, {{0.8, 1, 0}}}).may_jump);
}

}  // namespace
}  // namespace mimc::test
