// Checkpoints: those of this build, and those that earlier releases wrote, which lie in data/formatN.

#include "io/checkpoint.hpp"

#include "backend/cpu/engine.hpp"
#include "estimator/estimator.hpp"
#include "known_answers.hpp"
#include "model/callback_model.hpp"
#include "support/files.hpp"
#include "support/hash.hpp"
#include "support/limits.hpp"
#include "support/models.hpp"
#include "support/problems.hpp"

namespace mimc::test {
namespace {

using testing::Contains;
using testing::HasSubstr;

TEST(Checkpoints, ResumeToTheSameBitsFromEveryPause) {
  const Model model = bench::misleading_models()[0].model();
  CallbackModel family(model);
  for (int set = 0; set < 6; ++set) {
    Method method = within(0.1);
    method.index_set = static_cast<IndexSet>(set);
    std::vector<std::string> saved;
    const auto finish = [&](State state, bool saving) {
      Scheduler scheduler(family, family, Communicator::self(), 1, [&] {
        if (saving) saved.push_back(encode_checkpoint({}, state));
      });
      Estimator estimator(state, family, method);
      return to_bytes<Estimate>(estimator.summarise(estimator.run(scheduler)).quantities[0]);
    };
    const std::string expected = finish({}, true);
    ASSERT_GT(saved.size(), 10U);
    for (const std::string& bytes : saved)
      ASSERT_EQ(finish(decode_checkpoint(bytes, "").state, false), expected) << "set " << set;
  }
}

std::filesystem::path stored(const std::string& name) {
  return std::filesystem::path(MIMC_TEST_DATA) / name;
}

std::string bytes_of(const std::string& folder) {
  return read_file(stored(folder) / "checkpoint.mimc", limits::kMeshBytes);
}

/// Resumes from a copy of a stored checkpoint.
Result resumed(const std::string& folder, const std::function<Result(const Options&)>& run) {
  const TemporaryFolder copy;
  std::filesystem::copy(stored(folder) / "checkpoint.mimc", copy.path());
  Options options;
  options.out = copy.path();
  options.resume = true;
  std::vector<std::string> notes;
  options.on_note = [&](const std::string& note) { notes.push_back(note); };
  Result result = run(options);
  EXPECT_THAT(notes, Contains(HasSubstr("resuming with")));
  EXPECT_THAT(notes, testing::Not(Contains(HasSubstr("taken again"))));
  EXPECT_EQ(result.status, Status::converged);
  return result;
}

// Each is the output for this model of a build that wrote its format, at an absolute tolerance of 0.05.
TEST(Checkpoints, OfFormats1And2StillResume) {
  const Model model = simple_model([](int l, double z) { return std::exp(z / 2) - std::exp2(-l); });
  for (const std::string folder : {"format1", "format2"}) {
    const Result result =
        resumed(folder, [&](const Options& at) { return estimate(model, within(0.01), at); });
    EXPECT_NEAR(result.quantities[0].mean, std::exp(0.125), 0.03) << folder;
  }
}

// What format3/model was run with. Its values are skewed, so the checkpoint holds importance weights.
Model skewed_model() {
  return simple_model([](int l, double z) { return std::exp(z) - std::exp2(-l); });
}

Method with_a_probability(double abs_tol) {
  Method method = within(abs_tol);
  method.statistics.push_back({.name = "high", .of = "", .value = 2, .abs_tol = 0.4 * abs_tol});
  return method;
}

Problem stored_problem(const std::string& name) {
  return Problem::load(stored("format3") / name / "problem.toml");
}

/// Takes a checkpoint's samples anew. If they differ, a resumed run would mix two meanings of one term.
void expect_same_samples(const std::string& folder, Family& family, Sampler& sampler, const Method& method,
                         double agreement) {
  const State saved = decode_checkpoint(bytes_of(folder), folder).state;
  State again = saved;
  again.forget_samples();
  Estimator estimator(again, family, method);
  Scheduler(estimator.family(), sampler, Communicator::self(), 1, [] {}).complete(again, method);
  const double scale = std::ranges::max(saved.shift);
  for (std::size_t t = 0; t < saved.tallies.size(); ++t) {
    const std::vector<Moments>& expected = saved.tallies[t].moments;
    ASSERT_EQ(again.tallies[t].count, saved.tallies[t].count);
    ASSERT_EQ(again.tallies[t].moments.size(), expected.size());
    for (std::size_t m = 0; m < expected.size(); ++m) {
      const Moments& found = again.tallies[t].moments[m];
      ASSERT_NEAR(found.mean, expected[m].mean, agreement * scale) << "term " << t << ", sum " << m;
      ASSERT_NEAR(found.square, expected[m].square, agreement * scale * scale);
    }
  }
}

TEST(CheckpointsOfFormat3, HoldTheSamplesThatThisBuildTakes) {
  for (const auto& [name, agreement] : {std::pair("inputs", 1e-10), {"multigrid", 1e-6}}) {
    Discretisation problem(parse_problem(source_of(stored_problem(name))));
    expect_same_samples(fmt::format("format3/{}/out", name), problem, *cpu::make_engine(problem, 1),
                        problem.problem().method, agreement);
  }
  const Model model = skewed_model();
  CallbackModel family(model);
  expect_same_samples("format3/model/out", family, family, with_a_probability(0.05), 1e-10);
}

// The release left whatever was in memory in its padding, and the checksum covers that.
TEST(CheckpointsOfFormat3, AreWrittenAgainByteForByte) {
  for (const std::string name : {"inputs", "multigrid", "model"}) {
    const std::string theirs = bytes_of("format3/" + name + "/out");
    const auto [identity, state] = decode_checkpoint(theirs, name);
    const std::string ours = encode_checkpoint(identity, state);
    ASSERT_EQ(ours.size(), theirs.size());
    std::size_t changed = 0;
    for (std::size_t k = 0; k < ours.size() - sizeof(std::uint64_t); ++k) {
      if (ours[k] == theirs[k]) continue;
      ASSERT_EQ(ours[k], 0) << name << ", byte " << k;
      ++changed;
    }
    EXPECT_LE(changed, 4 * (state.statistics.list.size() + state.statistics.derived.size())) << name;
  }
}

TEST(Checkpoints, WithARightChecksumAndWrongLengthsAreRefused) {
  const std::string whole = bytes_of("format3/model/out");
  const std::string body = whole.substr(0, whole.size() - sizeof(std::uint64_t));
  for (const std::string& wrong : {body.substr(0, 100), body.substr(0, body.size() - 1), body + '0'})
    EXPECT_THAT(refusal([&] { decode_checkpoint(wrong + to_bytes(hash_bytes(wrong)), "c"); }),
                HasSubstr("damaged"));
}

TEST(CheckpointsOfFormat3, ResumeWithParametersObservationsAndStatistics) {
  const Problem problem = stored_problem("inputs").set("estimator.rel_tol", "1e-4");
  const Result result = resumed("format3/inputs/out", [&](const Options& at) { return run(problem, at); });
  EXPECT_NEAR(result["flow"].mean, 3, 3 * result["flow"].tolerance);
  for (const auto& [name, value] : {std::pair("high_flow", 0.25), {"flow_90", 3.8}, {"by_q", 1.0}})
    EXPECT_NEAR(result.statistic(name).value, value, 3 * result.statistic(name).tolerance) << name;
}

TEST(CheckpointsOfFormat3, ResumeWithMultigrid) {
  const Problem problem = stored_problem("multigrid").set("estimator.rel_tol", "5e-3");
  const Result result = resumed("format3/multigrid/out", [&](const Options& at) { return run(problem, at); });
  EXPECT_NEAR(result["body"].mean, 0.5, 3 * result["body"].tolerance);
}

TEST(CheckpointsOfFormat3, ResumeWithAnOwnModel) {
  const Result result = resumed("format3/model/out", [](const Options& at) {
    return estimate(skewed_model(), with_a_probability(0.005), at);
  });
  EXPECT_NEAR(result.quantities[0].mean, std::exp(0.5), 3 * 0.005);
  EXPECT_NEAR(result.statistic("high").value, std::erfc(std::log(2) / std::sqrt(2)) / 2, 3 * 0.002);
}

}  // namespace
}  // namespace mimc::test
