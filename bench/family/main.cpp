// Draws problems from the family, runs each from an empty cache, and prints the tables of
// docs/calibration.md. Fails if a target is missed. Each run's outcome goes to standard error.
//
//   mimc_family [DRAW [ONLY [SECONDS]]]          ONLY: a pattern for the runs' names, such as "wells 3"
//   mimc_family ablate [DRAW [ONLY [SECONDS]]]   ONLY: one for the constants' names
#include <fmt/format.h>

#include "ablation.hpp"
#include "support/files.hpp"
#include "trial.hpp"

namespace mimc::bench {
namespace {

constexpr int kPublishedDraw = 6;

void print_row(const std::string& name, const Score& score) {
  fmt::print("| {} | {} of {} | {:.2f} | {:.2f} | {:.2f} | {:.2g} |\n", name, score.converged, score.runs,
             score.true_error(), score.reported_error(), score.worst, score.seconds / score.runs);
  std::fflush(stdout);
}

bool passes(const char* title, const std::vector<SubFamily>& families, int draw, const std::regex& only,
            double seconds) {
  fmt::print("| {} | Converged | True error | Reported | Worst | Seconds |\n|---|--:|--:|--:|--:|--:|\n",
             title);
  Score pooled;
  bool each_is_within = true;
  for (const SubFamily& family : families) {
    Score score;
    for (int number = 0; number < kRunsPerSubFamily; ++number) {
      const std::string name = fmt::format("{} {}", family.name, number);
      if (!std::regex_search(name, only)) continue;
      const Trial trial(family, draw, name);
      const Outcome outcome = trial.run(TemporaryFolder().path(), seconds);
      for (Score* sum : {&score, &pooled}) sum->add(outcome);
      fmt::print(stderr, "{}\n", trial.describe(outcome));
    }
    if (score.runs == 0) continue;
    print_row(family.name, score);
    each_is_within &= score.true_error() <= 1;
  }
  if (pooled.runs == 0) return true;
  print_row("All", pooled);
  fmt::print(
      "\n{} runs are over 3 tolerances off. Of those that stopped short, {} are over 3 reported errors "
      "off.\n\n",
      pooled.beyond_three, pooled.uncovered);
  const double ratio = pooled.reported_error() / pooled.true_error();
  return each_is_within && pooled.beyond_three == 0 && ratio >= 1 / 1.5 && ratio <= 1.5 &&
         100 * pooled.converged >= 95 * pooled.runs && pooled.uncovered == 0;
}

int run_command(std::span<char*> words) {
  const bool ablates = !words.empty() && std::string_view(words[0]) == "ablate";
  words = words.subspan(ablates ? 1 : 0);
  const int draw = !words.empty() ? std::stoi(words[0]) : ablates ? 1 : kPublishedDraw;
  const std::regex only(words.size() > 1 ? words[1] : "");
  const double seconds = words.size() > 2 ? std::stod(words[2]) : ablates ? 0.1 : 60;
  if (ablates) {
    ablate(draw, only, seconds);
    return 0;
  }
  const bool tuned_pass = passes("Tuned on", tuned_on(), draw, only, seconds);
  const bool all_pass = passes("Kept out", kept_out(), draw, only, seconds) && tuned_pass;
  fmt::print("The draw {}.\n", all_pass ? "passes" : "FAILS");
  return all_pass ? 0 : 1;
}

}  // namespace
}  // namespace mimc::bench

int main(int argc, char** argv) {
  try {
    return mimc::bench::run_command(std::span(argv, argc).subspan(1));
  } catch (const std::exception& error) {
    fmt::print(stderr, "mimc_family: {}\n", error.what());
    return 2;
  }
}
