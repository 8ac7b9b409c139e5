#include <numeric>
#include <random>

#include "backend/compare.hpp"
#include "backend/cpu/engine.hpp"
#include "estimator/terms.hpp"
#include "fem/transfer.hpp"
#include "support/problems.hpp"

namespace mimc::test {
namespace {

DofMap shuffled(DofMap dofs) {
  std::vector<int> number(dofs.places.size());
  std::iota(number.begin(), number.end(), 0);
  std::ranges::shuffle(number, std::mt19937());
  for (std::vector<int>* list : {&dofs.cells, &dofs.facets, &dofs.across, &dofs.of_nodes}) {
    for (int& dof : *list) dof = dof < 0 ? dof : number[dof];
  }
  const std::vector<Point> places = dofs.places;
  for (std::size_t dof = 0; dof < places.size(); ++dof) dofs.places[number[dof]] = places[dof];
  return dofs;
}

struct SpaceCase {
  const char* example;
  Settings settings;
  Index index;
};

// Whatever took a node's number for a degree of freedom would show here.
TEST(Spaces, MayNumberTheirDegreesOfFreedomInAnyWay) {
  const std::vector<SpaceCase> cases = {
      {"heat_exchanger", {{"quantity.all.field", "3"}, {"quantity.out.heat_flow", "cold"}}, {5, 0, 0}},
      {"wall", {{"region.wool.conductivity", "1e9"}, {"quantity.all.field", "0"}}, {4, 0}},
      {"chip", {{"quantity.all.field", "0"}}, {2}}};
  for (const SpaceCase& test : cases) {
    const Index& index = test.index;
    const char* name = test.example;
    Discretisation problem(example(name, test.settings));
    const auto engine = cpu::make_engine(problem, 1);
    const Program usual = problem.program(plain_term(index));
    const Batch coefficients = engine->draw(usual.leading_to_first<op::Coefficients>(), 0, 2);
    const Batch expected = engine->draw(usual, 0, 2);

    const Space space(problem.domain(index[0]), shuffled(lagrange_dofs(problem.domain(index[0]), 1)));
    const AssembledSystem system = assemble(
        space,
        {[&](const QuantitySpec& field) -> const Domain& { return problem.domain(field.level); }, kInfinity});
    for (const auto iterates : {LinearSolver::Iterates::never, LinearSolver::Iterates::if_possible}) {
      const auto solver = std::make_shared<LinearSolver>(LinearSolver::Source{
          .system = [&] { return system.matrix; },
          .key = std::random_device()(),  // nothing comes from the cache
          .name = name,
          .iterates = iterates,
          .transfers =
              [&] {
                return make_transfers(space, system.layout.unknowns, problem.meshes().ancestry(index[0]));
              },
          .probe = [](const Multigrid& /*multigrid*/, int /*most*/) { return 20; },
          .direct_fits = iterates == LinearSolver::Iterates::never});  // so multigrid cannot fall back
      Program program;
      Array values = program.add(op::Solve{solver, program.add(op::Input{solver->coefficients()})});
      if (!system.layout.readout.empty())
        values =
            program.add(op::TakeMaxima{std::make_shared<std::vector<Maxima>>(system.layout.readout), values});
      program.add_result(values);
      EXPECT_LE(deviation(engine->run(program, coefficients, 0).values, expected.values),
                solver->multigrid() == nullptr ? kAgreement : kIterativeAgreement)
          << name;
    }
  }
}

}  // namespace
}  // namespace mimc::test
