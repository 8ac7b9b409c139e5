#include <unistd.h>

#include <numbers>
#include <set>

#include "estimator/terms.hpp"
#include "mesh/coarsen.hpp"
#include "mesh/topology.hpp"
#include "support/fail.hpp"
#include "support/files.hpp"
#include "support/problems.hpp"

namespace mimc::test {
namespace {

using std::numbers::pi;

struct Part {
  const char* name;
  std::string script;  ///< all of it is the group "body"
  double measure;
  int finest;
};

class Hierarchies : public testing::TestWithParam<Part> {
 protected:
  MeshHierarchy meshes() {
    replace_file(folder_.path() / "part.geo", "SetFactory(\"OpenCASCADE\");\n" + GetParam().script);
    const Problem problem = Problem::parse(
        "mesh.geometry = 'part.geo'\nregion.body.conductivity = 1\nquantity.t.mean = 'body'", folder_.path());
    return {parse_problem(source_of(problem)), Communicator::self(), {}};
  }

 private:
  TemporaryFolder folder_;
};

double measure_of(const Mesh& mesh) {
  double sum = 0;
  for (int c = 0; c < mesh.cell_count(); ++c) sum += mesh.measure(mesh.cell(c));
  return sum;
}

/// What the outer faces enclose. It falls short of the cells' sum if one is inverted or a node hangs.
double enclosed_by(const Mesh& mesh) {
  double sum = 0;
  for (const Wall& wall : walls_of(mesh)) {
    if (wall.neighbour >= 0) continue;
    const auto nodes = std::span(wall.nodes).first(mesh.dimension);
    const Point normal = normal_of(mesh.nodes, nodes);
    const double side = dot(normal, mesh.nodes[nodes[0]] - mesh.centroid(mesh.cell(wall.cell))) > 0 ? 1 : -1;
    sum += side * dot(normal, mesh.nodes[nodes[0]]) * mesh.measure(nodes) / mesh.dimension;
  }
  return sum;
}

double outer_measure(const Mesh& mesh) {
  double sum = 0;
  for (const Wall& wall : walls_of(mesh))
    sum += wall.neighbour < 0 ? mesh.measure(std::span(wall.nodes).first(mesh.dimension)) : 0;
  return sum;
}

double worst_shape(const Mesh& mesh) {
  double worst = 1;
  for (int c = 0; c < mesh.cell_count(); ++c) {
    const auto cell = mesh.cell(c);
    worst = std::min(worst, mesh.measure(cell) / std::pow(norm(mesh.bounds(cell).size()), mesh.dimension));
  }
  return worst;
}

TEST_P(Hierarchies, RefineEveryCellOntoTheTrueShape) {
  MeshHierarchy levels = meshes();
  const int dimension = levels[0].dimension;
  for (int level = 1; level <= GetParam().finest; ++level) {
    const Mesh& mesh = levels[level];
    const double growth = 1.0 * mesh.node_count() / levels[level - 1].node_count();
    EXPECT_TRUE(growth > 1.25 && growth < 2.8) << growth << " at level " << level;
    EXPECT_NEAR(enclosed_by(mesh) / measure_of(mesh), 1, 1e-9) << level;
    EXPECT_NEAR(outer_measure(mesh) / outer_measure(levels[0]), 1, 0.1) << level;
    EXPECT_EQ(mesh.groups.back().items.size(), static_cast<std::size_t>(mesh.cell_count()));
    EXPECT_GT(worst_shape(mesh), worst_shape(levels[0]) / 30) << level;
    if (level % dimension != 0) continue;
    EXPECT_EQ(mesh.cell_count(), levels[0].cell_count() << level);
  }
  const auto error = [&](int level) { return std::abs(measure_of(levels[level]) / GetParam().measure - 1); };
  EXPECT_LT(error(GetParam().finest), error(GetParam().finest - dimension) / 3.5 + 1e-12);
}

TEST_P(Hierarchies, CoarsenAFineMeshToOneOfTheSameShape) {
  MeshHierarchy levels = meshes();
  Mesh fine = levels[2 * levels[0].dimension];
  for (int step = 0; step < 2; ++step) {
    Mesh mesh = coarsen(fine);
    EXPECT_LT(mesh.node_count(),
              (step == 0 ? 0.5 : 1) * fine.node_count());  // a thin ring soon has none to spare
    EXPECT_NEAR(measure_of(mesh) / measure_of(fine), 1, 0.1) << step;
    EXPECT_NEAR(enclosed_by(mesh) / measure_of(mesh), 1, 1e-9) << step;
    EXPECT_NEAR(outer_measure(mesh) / outer_measure(fine), 1, 0.1) << step;
    fine = std::move(mesh);
  }
}

constexpr const char* kFlat = "Physical Surface(\"body\") = Surface{:};\n";
constexpr const char* kSolid = "Physical Volume(\"body\") = Volume{:};\n";
const std::string kCutSurface =
    std::string("BooleanDifference{Surface{1}; Delete;}{Surface{2}; Delete;}\n") + kFlat;
const std::string kCutVolume =
    std::string("BooleanDifference{Volume{1}; Delete;}{Volume{2}; Delete;}\n") + kSolid;

INSTANTIATE_TEST_SUITE_P(
    Parts, Hierarchies,
    testing::Values(
        Part{"Ellipse",
             std::string("Disk(1) = {5, 5, 0, 2, 1}; Mesh.CharacteristicLengthMax = 0.4;\n") + kFlat, 2 * pi,
             8},
        Part{"RingThinnerThanItsSagitta",
             "Disk(1) = {0, 0, 0, 1}; Disk(2) = {0, 0, 0, 0.995};\n"
             "Transfinite Curve{1, 2} = 41; Mesh.CharacteristicLengthMin = 0.2;\n" +
                 kCutSurface,
             pi*(1 - 0.995 * 0.995), 8},
        Part{"RingWithUnlikeSides",
             "Disk(1) = {0, 0, 0, 1}; Disk(2) = {0, 0, 0, 0.99};\n"
             "Transfinite Curve{1} = 51; Transfinite Curve{2} = 44; Mesh.CharacteristicLengthMin = 0.2;\n" +
                 kCutSurface,
             pi*(1 - 0.99 * 0.99), 8},
        Part{"HoleWithABoundaryLayer",
             "Rectangle(1) = {-2, -2, 0, 4, 4}; Disk(2) = {0, 0, 0, 1};\n" + kCutSurface +
                 "Mesh.CharacteristicLengthMax = 0.5; Field[1] = BoundaryLayer; Field[1].CurvesList = {5}; "
                 "Field[1].Size = 0.002;\n"
                 "Field[1].Ratio = 1.5; Field[1].Thickness = 0.2; Field[1].Quads = 1; BoundaryLayer Field = "
                 "1;\n",
             16 - pi, 6},
        Part{"Ball", std::string("Sphere(1) = {0, 0, 0, 1}; Mesh.CharacteristicLengthMax = 0.5;\n") + kSolid,
             4 * pi / 3, 6},
        Part{"ThinPipe",
             "Cylinder(1) = {0, 0, 0, 0, 0, 1, 1}; Cylinder(2) = {0, 0, 0, 0, 0, 1, 0.96};\n"
             "Mesh.CharacteristicLengthMax = 0.35;\n" +
                 kCutVolume,
             pi*(1 - 0.96 * 0.96), 6},
        Part{"ThinHollowBall",
             "Sphere(1) = {0, 0, 0, 1}; Sphere(2) = {0, 0, 0, 0.9}; Mesh.CharacteristicLengthMax = 0.35;\n" +
                 kCutVolume,
             4 * pi / 3 * (1 - 0.9 * 0.9 * 0.9), 6},
        Part{"PipeOfHexahedra",
             std::string("Disk(1) = {0, 0, 0, 1}; Disk(2) = {0, 0, 0, 0.7}; BooleanDifference{Surface{1}; "
                         "Delete;}{Surface{2}; Delete;}\n"
                         "Recombine Surface{1}; Extrude {0, 0, 1} {Surface{1}; Layers{2}; Recombine;} "
                         "Mesh.CharacteristicLengthMax = 0.4;\n") +
                 kSolid,
             pi * 0.51, 6}),
    [](const auto& test) { return test.param.name; });

// Each poll is a chance to stop, so one that throws at once must end the work on a large mesh.
TEST(SetUp, CanBeStoppedWhileItRefinesAndWhileItPlans) {
  bool stops = false;
  Discretisation problem(
      example("darcy", {{"region.rock.conductivity", std::to_string(getpid())}}),  // in no cache
      {.poll = [&] {
        if (stops) throw Halt();
      }});
  problem.meshes()[12];
  stops = true;
  EXPECT_THROW(problem.meshes()[16], Halt);
  EXPECT_THROW(problem.work(plain_term({12, 0})), Halt);
  EXPECT_FALSE(problem.levels().has_system(12));
}

TEST(NestedLevels, KeepEveryNodeAndCutEveryCell) {
  for (const char* name : {"heat_exchanger", "bracket"}) {
    MeshHierarchy levels(example(name), Communicator::self(), {});
    const int stride = levels.stride();
    for (int level = 1; level <= 4; ++level) {
      const Mesh& coarse = levels[(level - 1) / stride * stride];
      const Mesh& fine = levels[level];
      const std::set<std::array<double, 3>> nodes(fine.nodes.begin(), fine.nodes.end());
      EXPECT_TRUE(std::ranges::all_of(levels[level - 1].nodes,
                                      [&](const Point& node) { return nodes.contains(node); }))
          << name << level;
      int uncut = 0;
      for (int c = 0; c < fine.cell_count(); ++c)
        uncut += std::ranges::max(fine.cell(c)) < coarse.node_count() ? 1 : 0;
      EXPECT_EQ(uncut, 0) << name << level;
    }
  }
}

}  // namespace
}  // namespace mimc::test
