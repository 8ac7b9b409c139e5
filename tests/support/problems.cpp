#include "support/problems.hpp"

namespace mimc::test {

ProblemSpec example(const std::string& name, const Settings& settings) {
  ProblemSource source = source_from_example(name);
  source.settings = settings;
  return parse_problem(source);
}

Problem slab(const std::string& mesh) {
  return Problem::parse("[mesh]\n" + mesh + R"(
[region.left]
conductivity = 2
[region.right]
conductivity = 0.5
[boundary.inlet]
flux = 3
[boundary.outlet]
temperature = 10
[quantity]
inlet.mean = "inlet"
left.mean = "left"
flow.heat_flow = "outlet"
)",
                        MIMC_TEST_DATA "/meshes");
}

std::vector<double> solve_at(const Problem& problem, int level) {
  Solver solver(problem);
  Index index(solver.directions());
  index[0] = level;
  int normals = 0;
  for (int d = 0; d < solver.directions(); ++d) normals += solver.normals(d, 0);
  return solver.evaluate(index, std::vector<double>(normals), 1);
}

Program solve_program(std::shared_ptr<LinearSolver> solver) {
  Program program;
  const Array coefficients = program.add(op::Input{solver->coefficients()});
  program.add_result(program.add(op::Solve{std::move(solver), coefficients}));
  return program;
}

Program solve_program(Discretisation& problem, int level) {
  return solve_program(problem.levels().system(level).solver());
}

std::string refusal(const std::function<void()>& call) {
  try {
    call();
  } catch (const InputError& error) {
    return error.what();
  }
  return "nothing was refused";
}

}  // namespace mimc::test
