#include "backend/choice.hpp"
#include "backend/cpu/engine.hpp"
#include "backend/reference/engine.hpp"
#include "estimator/terms.hpp"
#include "support/backend_suite.hpp"
#include "support/problems.hpp"

namespace mimc::test {
namespace {

std::vector<BackendUnderTest> backends() {
  std::vector<BackendUnderTest> all;
  for (const cpu::Kernels& kernels : cpu::available_kernels()) {
    all.push_back({"Lanes" + std::to_string(kernels.lanes),
                   [&](ProgramSource& problem) { return cpu::make_engine(problem, 0, kernels); },
                   {},
                   kernels});
  }
  all.push_back({"Gpu",
                 [](ProgramSource& problem) {
                   const CudaStatus gpu = find_gpu(-1);
                   return gpu.module->make_engine(problem, gpu.device);
                 },
                 [] {
                   const CudaStatus gpu = find_gpu(-1);
                   return gpu.module == nullptr ? gpu.text : "";
                 }});
  return all;
}

INSTANTIATE_TEST_SUITE_P(Backends, BackendSuite, testing::ValuesIn(backends()), backend_name);

TEST(HostEngines, GiveTheSameBitsForAnyThreadsAndBatches) {
  Discretisation problem(example("heat_exchanger"));
  const Term term = TermFactory(problem, Sampling::sobol, 1).difference({3, 1, 2});
  const std::vector<Block> blocks = {{&term, 0, 8}, {&term, 8, 37}, {&term, 45, 3}};
  for (const bool lanes : {true, false}) {
    const auto bits = [&](int threads, std::size_t blocks_per_call) {
      const auto engine =
          lanes ? cpu::make_engine(problem, threads) : reference::make_engine(problem, threads);
      std::string all;
      for (std::size_t b = 0; b < blocks.size(); b += blocks_per_call) {
        for (const auto& sums :
             engine->sample(std::span(blocks).subspan(b, blocks_per_call), std::vector{100.0}))
          all += to_bytes(sums.moments);
      }
      return all;
    };
    const std::string expected = bits(1, 3);
    for (const int threads : {1, 2, 7}) {
      EXPECT_EQ(bits(threads, 1), expected);
      EXPECT_EQ(bits(threads, 3), expected);
    }
  }
}

TEST(CpuEngine, ASampleDoesNotDependOnItsLane) {
  Discretisation problem(example("heat_exchanger"));
  const auto engine = cpu::make_engine(problem, 1);
  const Batch together = engine->draw(problem.program(plain_term({2, 0, 0})), 0, 19);
  EXPECT_EQ(together.values, samples_of(problem, *engine, plain_term({2, 0, 0}), 19));
}

TEST(PublicSolver, RefusesInputThatDoesNotFit) {
  Solver solver(Problem::example());
  using testing::HasSubstr;
  EXPECT_THAT(refusal([&] { solver.evaluate({0, 0}, {}, 0); }), HasSubstr("give 3 levels"));
  EXPECT_THAT(refusal([&] {
                solver.evaluate({0, 0, 0}, std::vector<double>(67), 1);
              }),
              HasSubstr("takes 68 normals"));
  EXPECT_THAT(refusal([&] {
                solver.evaluate({0, 0, 0}, std::vector<double>(68, NAN), 1);
              }),
              HasSubstr("finite"));
  EXPECT_THAT(refusal([&] { solver.evaluate({29, 0, 0}, {}, 0); }), HasSubstr("no level 29"));
}

}  // namespace
}  // namespace mimc::test
