// mimc_gpu_stages EXAMPLE LEVEL WORK: checks the GPU on one mesh, then times it beside the CPU and NVIDIA's
// solvers, on batches of about WORK multiply-adds. It prints JSON, for bench/compare_gpu.py.
#include <nlohmann/json.hpp>

#include "backend/compare.hpp"
#include "backend/cpu/engine.hpp"
#include "backend/cuda/module.hpp"
#include "backend/cuda/runtime.hpp"
#include "backend/reference/engine.hpp"
#include "estimator/terms.hpp"
#include "gpu/baselines.hpp"
#include "physics/evaluate.hpp"
#include "problem/source.hpp"
#include "support/fail.hpp"
#include "support/machine.hpp"

namespace mimc::bench {
namespace {

using Json = nlohmann::ordered_json;

constexpr int kFewSamples = 8;
constexpr int kLargestDenseSystem = 500;

class Comparison {
 public:
  Comparison(const std::string& example, int level, double work)
      : problem_(parse_problem(source_from_example(example))),
        index_(moved(Index(problem_.dimensions()), 0, level)),
        difference_(TermFactory(problem_, Sampling::sobol, 0).difference(index_)),
        evaluation_(plain_term(index_)),
        work_(work),
        rounds_(work < 1e9 ? 1 : 5),
        cpu_(cpu::make_engine(problem_, 0)),
        gpu_(mimc_cuda_module()->make_engine(problem_, 0)) {}

  Json run() {
    const Deviations found = compare_with_reference(problem_, *gpu_, *reference::make_engine(problem_, 0),
                                                    difference_, kFewSamples);
    const bool repeats = bits_repeat();
    Json json = {{"nodes", problem_.meshes()[index_[0]].node_count()},
                 {"cpu", cpu_->description()},
                 {"gpu", gpu_->description()},
                 {"deviation", found.worst()},
                 {"bits_repeat", repeats},
                 {"passed", found.agree() && repeats}};
    if (json["passed"] == false) return json;
    json["few"] = time_samples(kFewSamples);
    json["many"] = time_samples(batch_of(difference_));
    json["stages"] = {{"cpu", time_stages(*cpu_, thread_count(0))}, {"gpu", time_stages(*gpu_, 1)}};
    json["solvers"] = time_solvers();
    json["cell_means"] = time_cell_means();
    return json;
  }

 private:
  int batch_of(const Term& term) {
    return kFewSamples * static_cast<int>(std::clamp(work_ / problem_.work(term) / kFewSamples, 2.0, 1e5));
  }

  /// The least of some rounds.
  [[nodiscard]] double best_of(const auto& seconds) const {
    double least = kInfinity;
    for (int round = 0; round < rounds_; ++round) least = std::min(least, seconds());
    return least;
  }

  /// Whether a block has the same bits alone, and among others that change the choice of kernels.
  bool bits_repeat() {
    const std::vector<double> shift(problem_.components());
    const std::vector<Block> blocks = {{&difference_, 0, kFewSamples},
                                       {&difference_, kFewSamples, batch_of(difference_)}};
    return to_bytes(gpu_->sample(std::span(blocks).first(1), shift)[0].moments) ==
           to_bytes(gpu_->sample(blocks, shift)[0].moments);
  }

  Json time_samples(int samples) {
    const auto seconds = [&](Engine& engine) {
      return best_of([&] { return sample_term(problem_, engine, difference_, samples).seconds; });
    };
    return {{"samples", samples}, {"cpu", seconds(*cpu_)}, {"gpu", seconds(*gpu_)}};
  }

  /// Seconds per evaluation. The CPU's profile is summed over its threads.
  Json time_stages(Engine& engine, int threads) {
    const int samples = batch_of(evaluation_);
    StageSeconds seconds{};
    engine.profile = &seconds;
    for (int round = 0; round < rounds_; ++round) sample_term(problem_, engine, evaluation_, samples);
    engine.profile = nullptr;
    Json json;
    for (std::size_t s = 0; s < seconds.size(); ++s)
      json[kStageNames[s]] = seconds[s] / threads / samples / rounds_;
    return json;
  }

  /// Seconds per system, or why there are none.
  Json time_solvers() {
    const LinearSystem system = problem_.solver(index_[0]).system();
    const Program coefficients = problem_.program(evaluation_).leading_to_first<op::Coefficients>();
    Json json;
    const auto add = [&](const char* name, Timed (*solve)(const BlockSystem&), int most_samples) {
      const int samples = std::clamp(most_samples, 1, batch_of(evaluation_));
      const BlockSystem blocks = block_system(system, cpu_->draw(coefficients, 0, samples));
      try {
        if (const double residual = relative_residual(blocks, solve(blocks).values); !(residual < 1e-8))
          fail("its relative residual is {:.1e}", residual);
        json[name] = {{"samples", samples},
                      {"seconds", best_of([&] { return solve(blocks).seconds; }) / samples}};
      } catch (const std::runtime_error& error) {
        json[name] = {{"error", error.what()}};
      }
    };
    const int n = system.unknowns;
    if (n <= kLargestDenseSystem) add("cuSOLVER dense", dense_cholesky, (1 << 26) / n / n);
    add("cuSPARSE CG", conjugate_gradients, (1 << 21) / n);
#ifdef MIMC_WITH_CUDSS
    add("cuDSS", sparse_cholesky, (1 << 23) / n);
#endif
    return json;
  }

  /// The product that takes a field from its grid to the cells.
  Json time_cell_means() {
    const Program field = problem_.program(evaluation_).leading_to_first<op::Compose>();
    const CellAverage& average = *field.steps().back().as<op::Compose>()->map->average;
    Batch in(average.boxes(), 4 * kFewSamples);
    for (std::size_t k = 0; k < in.values.size(); ++k) in.values[k] = std::sin(static_cast<double>(k));
    const double found = deviation(product_by_cusparse(average.weights, in).values,
                                   product_by_mimc(average.weights, in).values);
    return {{"samples", in.samples},
            {"deviation", found},
            {"cuSPARSE", best_of([&] { return product_by_cusparse(average.weights, in).seconds; })},
            {"mimc", best_of([&] { return product_by_mimc(average.weights, in).seconds; })}};
  }

  Discretisation problem_;
  Index index_;
  Term difference_, evaluation_;
  double work_;
  int rounds_;
  std::unique_ptr<Engine> cpu_, gpu_;
};

Json cuda_versions() {
  using cuda::check;
  int driver = 0;
  int runtime = 0;
  MIMC_CHECKED(cudaDriverGetVersion, &driver);
  MIMC_CHECKED(cudaRuntimeGetVersion, &runtime);
  return {{"driver", driver}, {"runtime", runtime}};
}

}  // namespace
}  // namespace mimc::bench

int main(int argc, char** argv) {
  try {
    if (argc != 4) mimc::fail("give an example's name, a mesh level, and the work of a batch");
    auto json = mimc::bench::Comparison(argv[1], std::stoi(argv[2]), std::stod(argv[3])).run();
    json["cuda"] = mimc::bench::cuda_versions();
    std::puts(json.dump().c_str());
  } catch (const std::exception& error) {
    std::fprintf(stderr, "mimc_gpu_stages: %s\n", error.what());
    return 1;
  }
}
