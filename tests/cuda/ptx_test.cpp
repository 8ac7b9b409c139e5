// nvcc's own PTX against the reference back end, and the interpreter against faults that are planted in it.
#include <regex>

#include "backend/compare.hpp"
#include "backend/cuda/bus.hpp"
#include "backend/reference/engine.hpp"
#include "cuda/emulated.hpp"
#include "emulator/ptx/kernels.hpp"

namespace mimc::test {
namespace {

constexpr double kPtxAgreement = 1e-10;

struct PtxCase {
  std::string example;
  Index index;
  int samples;
  Settings settings{};
  emulator::Settings device{.multiprocessors = 108};

  [[nodiscard]] double deviation() const {
    ProblemSpec spec = test::example(example, settings);
    spec.solver = SolverMethod::direct;
    Discretisation problem(spec);
    const VarianceReduction variance_reduction = problem.variance_reduction(0);
    const Term term =
        TermFactory(problem, samples % 2 == 0 ? Sampling::random : Sampling::sobol, 0, &variance_reduction)
            .difference(index);
    return compare_with_reference(problem, *emulated_engine(problem, device),
                                  *reference::make_engine(problem, 0), term, samples)
        .worst();
  }
};

const Settings kWithField = {{"quantity.t.field", "1"}};

/// Between them, these launch every kernel.
std::vector<PtxCase> short_cases() {
  return {{"heat_exchanger", {0, 0, 0}, 70},
          {"heat_exchanger", {3, 0, 6}, 3, kWithField},
          {"bracket", {2, 1}, 5, kWithField},
          {"darcy", {1, 1}, 33, {{"region.rock.field.variance", "4"}}},
          {"aquifer", {0, 2}, 3, {{"quantity.top.maximum", "gravel"}}}};
}

std::vector<PtxCase> whole_cases() {
  std::vector<PtxCase> all;
  for (const int level : {0, 1, 2, 3, 4}) {
    for (const int samples : {1, 31, 33}) all.push_back({"heat_exchanger", {level, 1, 1}, samples});
    all.push_back({"heat_exchanger", {level, 0, 0}, level < 3 ? 1000 : 200});
  }
  for (const int level : {1, 2, 4}) {
    for (const int samples : {1, 33}) all.push_back({"heat_exchanger", {level, 0, 1}, samples, kWithField});
  }
  for (const std::string name : {"darcy", "wall", "bracket"}) {
    all.insert(all.end(), {{name, {0, 0}, 1000}, {name, {1, 1}, 33}, {name, {3, 2}, 31}, {name, {4, 3}, 1}});
  }
  Settings tall_fronts = kWithField;
  for (int i = 0; i < 80; ++i) {
    tall_fronts.push_back(
        {"quantity.p" + std::to_string(i) + ".point",
         "[" + std::to_string((i + 0.5) / 80) + "," + std::to_string((i * 37 % 80 + 0.5) / 80) + "]"});
  }
  all.insert(all.end(),
             {{"darcy", {3, 0}, 33, tall_fronts},
              {"bracket", {2, 1}, 33, kWithField},
              {"heat_exchanger", {1, 0, 0}, 1003, kWithField},
              {"heat_exchanger", {0, 6, 6}, 33},
              {"heat_exchanger", {5, 6, 6}, 3},
              {"heat_exchanger", {0, 9, 0}, 33},
              {"heat_exchanger", {9, 0, 0}, 1, kWithField, {.capacity = 1 << 30, .multiprocessors = 108}},
              {"heat_exchanger", {4, 1, 1}, 100, {}, {.capacity = 16 << 20}}});
  return all;
}

void PrintTo(const PtxCase& test, std::ostream* out) {
  *out << test.example << " at " << testing::PrintToString(test.index) << ", " << test.samples << " samples";
}

class PtxCases : public testing::TestWithParam<PtxCase> {};

TEST_P(PtxCases, IsEquivalentToRef) {
  EXPECT_LE(GetParam().deviation(), kPtxAgreement);
}

INSTANTIATE_TEST_SUITE_P(Short, PtxCases, testing::ValuesIn(short_cases()));
INSTANTIATE_TEST_SUITE_P(Whole, PtxCases, testing::ValuesIn(whole_cases()));
INSTANTIATE_TEST_SUITE_P(WholeSuite, BackendSuite, testing::Values(on_emulator("Ptx", {})), backend_name);

TEST(PtxMultigrid, IsEquivalentToRefAndKeepsItsBitsInAnyBatch) {
  Discretisation problem(example("bracket", {{"solver.method", "multigrid"}, {"quantity.all.field", "0"}}));
  const auto engine = emulated_engine(problem);
  const Term term = plain_term({1, 0});
  EXPECT_TRUE(compare_with_reference(problem, *engine, *reference::make_engine(problem, 0), term, 2).agree());
  EXPECT_TRUE(emulator::counts().kernels.contains("GridRows"));
  EXPECT_EQ(samples_of(problem, *engine, term, 1)[0], samples_of(problem, *engine, term, 8)[0]);
}

struct PtxFault {
  std::string name;
  std::string kernel;
  std::string pattern, replacement;  ///< for every match in its text
  std::string expected;
};

class PlantedFaults : public testing::TestWithParam<PtxFault> {};

TEST_P(PlantedFaults, AreCaught) {
  const PtxFault& fault = GetParam();
  const emulator::ptx::PlantedFault planted(fault.kernel, [&](const std::string& text) {
    return std::regex_replace(text, std::regex(fault.pattern), fault.replacement);
  });
  const auto compare = [] {
    if (PtxCase{"heat_exchanger", {1, 0, 1}, 5, kWithField}.deviation() > kPtxAgreement)
      throw std::runtime_error("it differs");
  };
  EXPECT_THAT(compare, fails_with(fault.expected));
}

const std::string kStore = R"((st\.(global\.)?f64\s+\[%rd\d+))";

INSTANTIATE_TEST_SUITE_P(
    Short, PlantedFaults,
    testing::Values(
        PtxFault{"AConstantOffInTheEighthDigit", "Draw", "0dC00A000000000000", "0dC00A000010000000",
                 "it differs"},
        PtxFault{"ADroppedSummand", "EachDifference", R"(fma\.rn\.f64(\s+%fd\d+, %fd\d+, %fd\d+), %fd\d+)",
                 "mul.f64$1", "it differs"},
        PtxFault{"AShuffleFromTheWrongLane", "Reduce", R"((shfl[^,]*, %r\d+), [^,]*)", "$1, 1", "it differs"},
        PtxFault{"NoBarriersInAFront", "eliminate_fronts", R"(bar\.sync\s+0;)", "", "a race"},
        PtxFault{"NoBarriersInAStrip", "factor_strips", R"(bar\.sync\s+0;)", "", "a race"},
        PtxFault{"NoBarriersInSubstitution", "substitute", R"(bar\.sync\s+0;)", "", "or not yet"},
        PtxFault{"AThreadThatLeavesEarly", "substitute", R"(bar\.sync)",
                 "mov.u32 %r0, %tid.x; setp.eq.u32 %p0, %r0, 0; @%p0 ret; bar.sync", "only some threads"},
        PtxFault{"BlocksThatShareTheirWork", "Exponentiate", R"(%ctaid\.x)", "0", "a race"},
        PtxFault{"AMisalignedStore", "Exponentiate", kStore, "$1+4", "misaligned"},
        PtxFault{"AStoreOutOfBounds", "Exponentiate", kStore, "$1+8000000000", "out of bounds"},
        PtxFault{"AStoreBeyondSharedMemory", "factor_strips", R"((st\.shared\.f64\s+\[%r\d+))", "$1+49152",
                 "shared memory is out of bounds"},
        PtxFault{"AMissingStore", "Exponentiate", kStore + "[^;]*;", "", "never written"},
        PtxFault{"TooManyThreads", "Exponentiate", "maxntid 128", "maxntid 64", "invalid launch"},
        PtxFault{"AnUnknownInstruction", "Exponentiate", R"(fma\.rn)", "fma.rz", "cannot interpret"}),
    [](const auto& each) { return each.param.name; });

TEST(PtxStreams, ARaceBetweenTwoIsCaught) {
  emulator::reset();
  const cuda::DeviceArray<double> array(1);
  cuda::Bus one;
  cuda::Bus other;
  const double value = 1;
  for (cuda::Bus* bus : {&one, &other}) {
    bus->upload(array.data(), &value, sizeof value);
    bus->stream();
  }
  one.wait();
  EXPECT_THAT([&] { other.wait(); }, fails_with("a race"));
}

}  // namespace
}  // namespace mimc::test
