#include <numbers>
#include <numeric>

#include "backend/cpu/engine.hpp"
#include "estimator/terms.hpp"
#include "support/problems.hpp"

namespace mimc::test {
namespace {

double normal_cdf(double z) {
  return std::erfc(-z / std::numbers::sqrt2) / 2;
}

Batch draw(Sampling sampling, const Index& index, int samples, std::uint64_t seed = 0) {
  Discretisation problem(example("heat_exchanger"));
  Program program;
  program.add_result(
      program.add(op::Draw{normal_layout(problem, TermFactory(problem, sampling, seed).difference(index))}));
  return cpu::make_engine(problem, 1)->draw(program, 0, samples);
}

double mean_product(const double* a, const double* b, int count) {
  return std::inner_product(a, a + count, b, 0.0) / count;
}

TEST(Normals, InvertTheDistributionFunction) {
  for (std::uint32_t bits = 0; bits < 1U << 31; bits += 1 + bits / 50) {
    const double z = normal_from_bits(bits);
    const double density = std::exp(-z * z / 2) / std::sqrt(2 * std::numbers::pi);
    EXPECT_NEAR(normal_cdf(z), (bits + 0.5) / 0x1p32, 2e-8 * density * std::abs(z));
    EXPECT_EQ(normal_from_bits(~bits), -z);
  }
}

TEST(Normals, HaveTheMomentsOfANormal) {
  const Batch normals = draw(Sampling::random, {0, 0, 0}, 20'000);
  const auto count = static_cast<double>(normals.values.size());
  // E[z^k] and the variance of z^k.
  for (const auto& [power, mean, variance] :
       {std::tuple(1, 0.0, 1.0), {2, 1.0, 2.0}, {3, 0.0, 15.0}, {4, 3.0, 96.0}}) {
    double sum = 0;
    for (const double z : normals.values) sum += std::pow(z, power);
    EXPECT_NEAR(sum / count, mean, 5 * std::sqrt(variance / count)) << "power " << power;
  }
}

TEST(Normals, AreUncorrelatedAcrossTermsSamplesIndicesAndSeeds) {
  constexpr int kSamples = 10'000;
  const double bound = 5.5 / std::sqrt(kSamples - 1);
  const Batch a = draw(Sampling::random, {0, 0, 0}, kSamples);
  const Batch other_index = draw(Sampling::random, {1, 0, 0}, kSamples);
  const Batch other_seed = draw(Sampling::random, {0, 0, 0}, kSamples, 1);
  for (int row = 0; row < 68; ++row) {
    for (int other = 0; other < row; ++other)
      EXPECT_NEAR(mean_product(&a(row, 0), &a(other, 0), kSamples), 0, bound);
    EXPECT_NEAR(mean_product(&a(row, 0), &a(row, 1), kSamples - 1), 0, bound);
    EXPECT_NEAR(mean_product(&a(row, 0), &other_index(row, 0), kSamples), 0, bound);
    EXPECT_NEAR(mean_product(&a(row, 0), &other_seed(row, 0), kSamples), 0, bound);
  }
}

TEST(SobolPoints, AreStratifiedInEachReplicate) {
  constexpr int kPoints = 64;
  const Batch normals = draw(Sampling::sobol, {0, 0, 5}, kPoints * kReplicates);
  const auto stratum = [&](int row, int replicate, int point, int strata) {
    return static_cast<int>(strata * normal_cdf(normals(row, point * kReplicates + replicate)));
  };
  for (const int replicate : {0, 5, 15}) {
    for (const int row : {0, 1, 3, 4, 67, 1023, 1024}) {
      std::set<int> met;
      for (int point = 0; point < kPoints; ++point) met.insert(stratum(row, replicate, point, kPoints));
      EXPECT_EQ(met.size() == kPoints, row < 1024) << "row " << row;  // past the table, pseudo-random
    }
    std::set<int> squares;
    for (int point = 0; point < kPoints; ++point)
      squares.insert(8 * stratum(0, replicate, point, 8) + stratum(1, replicate, point, 8));
    EXPECT_EQ(squares.size(), kPoints);
  }
}

TEST(SobolPoints, AreEachNormalOverTheScramblings) {
  const Batch normals = draw(Sampling::sobol, {0, 0, 4}, 4 * kReplicates);
  for (int point = 0; point < 4; ++point) {
    double sum = 0;
    double squares = 0;
    for (int row = 0; row < 1024; ++row) {
      const double* replicates = &normals(row, point * kReplicates);
      sum += std::reduce(replicates, replicates + kReplicates) / kReplicates;
      squares += mean_product(replicates, replicates, kReplicates);
    }
    EXPECT_NEAR(sum / 1024, 0, 5.0 / 128);
    EXPECT_NEAR(squares / 1024, 1, 5 * std::numbers::sqrt2 / 128);
  }
}

}  // namespace
}  // namespace mimc::test
