// The tests that every back end must pass.

#pragma once

#include <gtest/gtest.h>

#include "backend/engine.hpp"
#include "cpu/kernels.hpp"
#include "physics/discretisation.hpp"

namespace mimc::test {

struct BackendUnderTest {
  std::string name;
  std::function<std::unique_ptr<Engine>(ProgramSource&)> make;
  std::function<std::string()> reason_to_skip;              ///< may be empty, or return an empty string
  cpu::Kernels host_kernels = cpu::available_kernels()[0];  ///< that it falls back on
};

/// What every back end must do. Instantiate it for each.
class BackendSuite : public testing::TestWithParam<BackendUnderTest> {
 protected:
  void SetUp() override;
  static void expect_equivalent(const ProblemSpec& spec, const Index& index, Sampling sampling, int samples);
};

inline std::string backend_name(const testing::TestParamInfo<BackendUnderTest>& info) {
  return info.param.name;
}

/// The first output's first component, sample by sample.
std::vector<double> samples_of(Discretisation& problem, Engine& engine, const Term& term, int count);

}  // namespace mimc::test
