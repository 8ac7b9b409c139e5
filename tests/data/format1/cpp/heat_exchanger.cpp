// The expected hot-spot temperature of the heat exchanger, from C++.
#include <cstdio>
#include <mimc/mimc.hpp>

int main(int argc, char** argv) {
  try {
    // 1. Take a problem file, or the built-in example, and change any of its keys.
    mimc::Problem problem =
        argc > 1 ? mimc::Problem::load(argv[1]) : mimc::Problem::example("heat_exchanger");
    problem.set("estimator.rel_tol", "5e-3");

    // 2. Say how to run it. By default: on a GPU if there is one, else on all cores.
    mimc::Options options;
    options.max_time = 600;
    options.on_progress = [](const mimc::Progress& progress) {
      std::fprintf(stderr, "%.1f s: error %.2g, goal %.2g\n", progress.seconds, progress.rmse,
                   progress.tolerance);
    };

    // 3. Estimate, and read the result. One that stopped short says why.
    const mimc::Result result = mimc::run(problem, options);
    const mimc::Quantity& hot_spot = result["hot_spot"];
    std::printf("hot spot: %.2f +- %.2f, standard deviation %.1f\n", hot_spot.mean, hot_spot.rmse,
                hot_spot.std);
    for (const std::string& message : result.messages) std::printf("note: %s\n", message.c_str());

    // 4. Or use the solver alone: here once, on mesh level 4, with every normal zero.
    mimc::Solver solver(problem);
    const std::vector<double> normals(solver.normals(1, 0) + solver.normals(2, 0), 0.0);
    std::printf("with no randomness: %.2f\n", solver.evaluate({4, 0, 0}, normals, 1)[0]);
    return result.status == mimc::Status::converged ? 0 : 3;
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
  }
}
