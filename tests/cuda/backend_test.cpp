// What the cuda back end promises beyond the suite of all back ends. It runs with kernels from both
// compilers.
#include "backend/compare.hpp"
#include "backend/cpu/engine.hpp"
#include "backend/mixed_engine.hpp"
#include "cuda/emulated.hpp"

namespace mimc::test {
namespace {

using emulator::counts;

class CudaBackend : public testing::Test {
 protected:
  void restart(const emulator::Settings& settings) {
    engine.reset();
    engine = emulated_engine(problem, settings);
  }

  Term difference(const Index& index) { return TermFactory(problem, Sampling::sobol, 0).difference(index); }
  std::vector<double> sample(const Index& index, int count) {
    return samples_of(problem, *engine, difference(index), count);
  }

  /// The GPU as `auto` or `cuda` has it, with the CPU behind it.
  std::unique_ptr<Engine> mixed(double least_work) {
    return make_mixed_engine(cpu::make_engine(problem, 1),
                             {[&] { return std::move(engine); }, least_work,
                              [&](const std::string& note) { notes.push_back(note); }});
  }

  Discretisation problem{example("heat_exchanger")};
  std::unique_ptr<Engine> engine = emulated_engine(problem);
  std::vector<std::string> notes;
  const std::vector<double> zero = {0};
};

TEST_F(CudaBackend, ScarceMemoryChangesNoBit) {
  for (const int level : {0, 3}) {
    restart({});
    const int count = level == 0 ? 200 : 8;
    const auto expected = sample({level, 0, 1}, count);
    const std::int64_t launches = counts().launches;
    for (const bool overstates : {false, true}) {
      restart({.capacity = 3 << 20, .overstates_free_memory = overstates});
      EXPECT_EQ(sample({level, 0, 1}, count), expected);
      EXPECT_EQ(counts().failed_allocations > 0, overstates);
      EXPECT_GT(counts().launches, launches);
    }
  }
}

// One multiprocessor is always full, and a thousand never are, so the two choose different kernels and teams.
TEST_F(CudaBackend, TheChoiceOfKernelsChangesNoBit) {
  Discretisation solid(example("bracket", {{"quantity.all.field", "0"}}));
  const Term term = plain_term({3, 0});
  const std::vector<Block> blocks = {{&term, 0, 5}, {&term, 5, 11}};
  const std::vector<double> shift(solid.components());
  engine.reset();
  const auto wide = emulated_engine(solid, {.multiprocessors = 1})->sample(blocks, shift);
  const std::int64_t nodes = counts().graph_nodes;
  const auto narrow =
      emulated_engine(solid, {.multiprocessors = 1000})->sample(std::span(blocks).first(1), shift);
  EXPECT_GT(counts().graph_nodes, nodes);
  EXPECT_EQ(to_bytes(wide[0].moments), to_bytes(narrow[0].moments));
}

TEST_F(CudaBackend, TermsShareOnePassOnEachMeshAndOneWait) {
  const std::vector terms = {difference({0, 0, 0}), difference({1, 0, 0}), difference({1, 1, 0}),
                             difference({0, 0, 2})};
  std::vector<Block> blocks;
  std::string alone;
  for (const Term& term : terms) {
    blocks.push_back({&term, 3, 9});
    alone += to_bytes(engine->sample({&blocks.back(), 1}, zero)[0].moments);
  }
  restart({});
  std::string together;
  for (const BlockSums& sums : engine->sample(blocks, zero)) together += to_bytes(sums.moments);
  EXPECT_EQ(together, alone);
  EXPECT_EQ(counts().graph_launches, 2);
  EXPECT_EQ(counts().waits, 1);
  EXPECT_EQ(counts().bytes_to_host, blocks.size() * sizeof(Moments));
}

TEST_F(CudaBackend, NothingIsAllocatedOnceAMeshIsResident) {
  sample({1, 0, 0}, 4);
  counts() = {};
  sample({1, 0, 0}, 8);
  sample({1, 2, 4}, 8);
  EXPECT_EQ(counts().allocations, 0);
  EXPECT_EQ(counts().instantiations, 0);
}

TEST_F(CudaBackend, ATermThatDoesNotFitGoesToTheCpuWithANote) {
  restart({.capacity = 2 << 20});
  const Term small = difference({0, 0, 0});
  const Term large = difference({5, 0, 0});
  const std::vector<Block> blocks = {{&small, 0, 8}, {&large, 0, 8}, {&large, 8, 8}, {&small, 8, 8}};
  const auto both = mixed(0);
  const auto sums = both->sample(blocks, zero);
  const auto expected = cpu::make_engine(problem, 1)->sample(blocks, zero);
  for (std::size_t b = 0; b < blocks.size(); ++b) {
    EXPECT_EQ(sums[b].processor, blocks[b].term == &small ? Processor::gpu : Processor::cpu_as_gpu_is_full);
    EXPECT_NEAR(sums[b].moments[0].mean, expected[b].moments[0].mean, 1e-9);
  }
  Batch coefficients(problem.solver(6).plan().coefficients, 1);
  std::ranges::fill(coefficients.values, 1);
  const Program solve = solve_program(problem, 6);
  EXPECT_EQ(both->run(solve, coefficients, 0).values,
            cpu::make_engine(problem, 1)->run(solve, coefficients, 0).values);
  EXPECT_THAT(notes, testing::ElementsAre(testing::HasSubstr("too little memory")));
}

TEST_F(CudaBackend, TheGpuStartsOnlyForWorkThatPays) {
  const auto both = mixed(1e6);
  const Term term = difference({0, 0, 0});
  const Block block{&term, 0, 8};
  both->expect(0.9e6);
  EXPECT_EQ(both->sample({&block, 1}, zero)[0].processor, Processor::cpu);
  EXPECT_NE(engine, nullptr) << "it was started";
  both->expect(1e6);
  EXPECT_EQ(both->sample({&block, 1}, zero)[0].processor, Processor::gpu);
  EXPECT_THAT(notes, testing::ElementsAre(testing::HasSubstr("moving to back end cuda")));
}

TEST_F(CudaBackend, TimesEveryStage) {
  StageSeconds seconds{};
  engine->profile = &seconds;
  sample({1, 0, 0}, 8);
  EXPECT_THAT(seconds, testing::Each(testing::Gt(0)));
}

TEST_F(CudaBackend, RefusesADeviceThatIsNotThere) {
  EXPECT_THAT([] { return mimc_cuda_module()->probe(1); }, fails_with("no device 1"));
}

// min(i, j) has the eigenvectors sin((2k - 1) i pi / (2n + 1)).
TEST_F(CudaBackend, EigenpairsHaveTheirClosedFormAndFixedSigns) {
  constexpr int kSize = 512;
  std::vector<double> matrix;
  for (int i = 1; i <= kSize; ++i) {
    for (int j = 1; j <= kSize; ++j) matrix.push_back(std::min(i, j));
  }
  Eigenpairs pairs = mimc_cuda_module()->eigensolver(0).solve(matrix, kSize, 3);
  EXPECT_GT(counts().bytes_to_host, 0U);
  fix_signs(pairs);
  for (int k = 0; k < 3; ++k) {
    const double angle = (2 * k + 1) * std::numbers::pi / (2 * kSize + 1);
    EXPECT_NEAR(pairs.values[k] * 4 * std::pow(std::sin(angle / 2), 2), 1, 1e-10);
    EXPECT_NEAR(pairs.vectors[k * kSize + 99], 2 * std::sin(100 * angle) / std::sqrt(2 * kSize + 1), 1e-10);
  }
}

}  // namespace
}  // namespace mimc::test
