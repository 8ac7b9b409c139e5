#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "backend/choice.hpp"
#include "backend/compare.hpp"
#include "backend/cpu/engine.hpp"
#include "backend/reference/engine.hpp"
#include "cli/commands.hpp"
#include "estimator/terms.hpp"
#include "support/fail.hpp"

namespace mimc::cli {
namespace {

using Json = nlohmann::ordered_json;

struct Case {
  const char* title;
  const char* example;
  bool with_field;
  Index index;
  Sampling sampling;
  int samples;
  const char* solver = "direct";
};

const std::vector<Case>& cases() {
  static const std::vector<Case> all = {
      {"small mesh, many samples", "heat_exchanger", false, {1, 0, 0}, Sampling::random, 5000},
      {"small mesh, field", "heat_exchanger", true, {2, 1, 1}, Sampling::sobol, 131},
      {"large mesh, many terms", "heat_exchanger", false, {7, 0, 5}, Sampling::sobol, 9},
      {"medium mesh, field", "heat_exchanger", true, {5, 0, 0}, Sampling::antithetic, 33},
      {"3D, Euclidean norm", "bracket", true, {3, 2}, Sampling::sobol, 31},
      {"3D, multigrid", "bracket", true, {3, 0}, Sampling::sobol, 9, "multigrid"},
  };
  return all;
}

/// The largest difference between the eigenpairs of the device and of the host, for min(i, j) / size^2.
double eigensolver_deviation(const Eigensolver& solver) {
  constexpr int kSize = 512;
  constexpr int kPairs = 16;
  std::vector<double> matrix;
  for (int i = 1; i <= kSize; ++i) {
    for (int j = 1; j <= kSize; ++j) matrix.push_back(std::min(i, j) / (1.0 * kSize * kSize));
  }
  std::array<Eigenpairs, 2> both = {solver.solve(matrix, kSize, kPairs),
                                    host_eigenpairs(matrix, kSize, kPairs)};
  for (Eigenpairs& pairs : both) {
    fix_signs(pairs);
    pairs.vectors.insert(pairs.vectors.end(), pairs.values.begin(), pairs.values.end());
  }
  return deviation(both[0].vectors, both[1].vectors);
}

}  // namespace

int selftest(const Arguments& arguments) {
  const CudaStatus gpu = find_gpu(arguments.options.device);
  if (gpu.module == nullptr && arguments.options.device >= 0)
    fail("the cuda back end is not usable: {}.", gpu.text);
  std::FILE* table = arguments.json ? stderr : stdout;
  fmt::print(
      table,
      "Relative differences from the reference back end; at most {:g} passes, or {:g} with multigrid.\n",
      kAgreement, kIterativeAgreement);
  Json json = {{"format", 1}, {"passed", true}, {"checks", Json::array()}};
  const auto verdict = [&](Json check, bool passed) {
    check["passed"] = passed;
    if (!passed) json["passed"] = false;
    json["checks"].push_back(std::move(check));
    return passed ? "ok" : "FAILED";
  };
  for (const Case& test : cases()) {
    ProblemSource source = source_from_example(test.example);
    if (test.with_field) source.settings.push_back({"quantity.temperature.field", "1"});
    source.settings.push_back({"solver.method", test.solver});
    Discretisation problem(parse_problem(source));
    const VarianceReduction variance_reduction = problem.variance_reduction(0);
    const Term term = TermFactory(problem, test.sampling, 0, &variance_reduction).difference(test.index);
    const auto reference = reference::make_engine(problem, 0);
    std::vector<std::unique_ptr<Engine>> engines;
    for (const cpu::Kernels& kernels : cpu::available_kernels())
      engines.push_back(cpu::make_engine(problem, 0, kernels));
    if (gpu.module != nullptr) engines.push_back(gpu.module->make_engine(problem, gpu.device));
    fmt::print(table, "\n{:<34} {:>8} {:>8} {:>8} {:>8}\n", test.title, "normals", "field", "solve", "sums");
    for (const auto& engine : engines) {
      const Deviations found = compare_with_reference(problem, *engine, *reference, term, test.samples);
      const Json check = {
          {"case", test.title},       {"backend", engine->name()},   {"hardware", engine->description()},
          {"normals", found.normals}, {"field", found.coefficients}, {"solve", found.solve},
          {"sums", found.sums}};
      fmt::print(table, "  {:<4} {:<27.27} {:8.1e} {:8.1e} {:8.1e} {:8.1e}  {}\n", engine->name(),
                 engine->description(), found.normals, found.coefficients, found.solve, found.sums,
                 verdict(check, found.agree()));
    }
  }
  if (gpu.module != nullptr) {
    const double found = eigensolver_deviation(gpu.module->eigensolver(gpu.device));
    fmt::print(table, "\ncuSOLVER eigenpairs {:8.1e}  {}\n", found,
               verdict({{"case", "eigenpairs"}, {"backend", "cuda"}}, found <= kAgreement));
  } else {
    json["skipped"]["cuda"] = gpu.text;
    fmt::print(table, "\ncuda was not tested: {}\n", gpu.text);
  }
  if (arguments.json) fmt::print("{}\n", json.dump(2));
  return json["passed"] == true ? kDone : kFailed;
}

}  // namespace mimc::cli
