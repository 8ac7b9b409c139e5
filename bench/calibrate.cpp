// Is the error estimate true? Prints the table of docs/calibration.md, and fails if the checked stop
// misses its tolerance or misjudges its error by more than a factor of 2.
//
//   mimc_calibrate [ONLY [SAMPLING [INDEX_SET]]]     ONLY: run the cases whose name holds this text
#include <fmt/format.h>

#include "known_answers.hpp"
#include "support/names.hpp"

namespace mimc::bench {
namespace {

constexpr int kSeeds = 50;

struct Case {
  std::string name;
  int seeds;
  std::function<Calibration(const Method&)> measure;
};

std::vector<Case> cases() {
  std::vector<Case> all;
  const auto add_problem = [&](const std::string& name, const Problem& given, const std::string& tolerance,
                               double truth, int seeds) {
    all.push_back({fmt::format("{} at {}", name, tolerance), seeds, [=](const Method& method) {
                     Problem problem = Problem(given).set("estimator.rel_tol", tolerance);
                     problem.set("estimator.stop", name_of(method.stop))
                         .set("estimator.sampling", name_of(method.sampling));
                     return calibrate(seeds, truth,
                                      problem.set("estimator.index_set", name_of(method.index_set)));
                   }});
  };
  const auto add = [&](const std::string& example, const std::string& tolerance, double truth, int seeds) {
    add_problem(example, Problem::example(example), tolerance, truth, seeds);
  };
  for (const Synthetic& model : misleading_models()) {
    all.push_back({fmt::format("model: {}", model.name), kSeeds,
                   [&](const Method& method) { return calibrate(kSeeds, model, method); }});
  }
  add("wall", "1e-2", kWallMean, kSeeds);
  add("darcy", "1e-2", 0.5, kSeeds);
  // In parallel, the flow is the mean conductivity. The mesh's error is of first order, and mostly predicted.
  Problem layers = Problem::example("darcy").set("quantity.centre.heat_flow", "outlet");
  layers.set("region.rock.field.smoothness", "0.5").set("region.rock.field.correlation_length", "[inf, 0.2]");
  add_problem("darcy in rough layers", layers, "1e-2", std::exp(0.5), kSeeds);
  add("heat_exchanger", "1e-2", kHeatExchangerMean, kSeeds);
  add("heat_exchanger", "3e-3", kHeatExchangerMean, kSeeds);
  add("heat_exchanger", "1e-3", kHeatExchangerMean, kSeeds);
  return all;
}

int calibrate_all(const std::vector<std::string>& arguments) {
  Method method;
  if (arguments.size() > 1) method.sampling = named<Sampling>(arguments[1], "SAMPLING");
  if (arguments.size() > 2) method.index_set = named<IndexSet>(arguments[2], "INDEX_SET");
  fmt::print(
      "Root mean square errors over the seeds, in tolerances.\n\n"
      "| Case | Seeds | Checked: true | reported | seconds | Paper: true | reported | seconds | Passes |\n"
      "|---|--:|--:|--:|--:|--:|--:|--:|---|\n");
  bool all_pass = true;
  for (const Case& test : cases()) {
    if (!arguments.empty() && test.name.find(arguments[0]) == std::string::npos) continue;
    method.stop = Stop::checked;
    const Calibration checked = test.measure(method);
    method.stop = Stop::paper;
    const Calibration paper = test.measure(method);
    const double ratio = checked.reported_error / checked.true_error;
    const bool passes =
        checked.converged == test.seeds && checked.true_error <= 1 && ratio >= 0.5 && ratio <= 2;
    all_pass &= passes;
    fmt::print("| {} | {} | {:.2f} | {:.2f} | {:.2g} | {:.2f} | {:.2f} | {:.2g} | {} |\n", test.name,
               test.seeds, checked.true_error, checked.reported_error, checked.seconds, paper.true_error,
               paper.reported_error, paper.seconds, passes ? "yes" : "NO");
    std::fflush(stdout);
  }
  return all_pass ? 0 : 1;
}

}  // namespace
}  // namespace mimc::bench

int main(int argc, char** argv) {
  try {
    return mimc::bench::calibrate_all({argv + 1, argv + argc});
  } catch (const std::exception& error) {
    fmt::print(stderr, "mimc_calibrate: {}\n", error.what());
    return 2;
  }
}
