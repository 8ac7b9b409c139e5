#include "mesh/input/builder.hpp"
#include "mesh/input/msh_reader.hpp"
#include "mesh/refine.hpp"
#include "support/cache.hpp"
#include "support/files.hpp"
#include "support/limits.hpp"
#include "support/problems.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size);

namespace mimc::test {
namespace {

using testing::AllOf;
using testing::HasSubstr;

std::string mesh_bytes(const std::string& name) {
  return read_file(MIMC_TEST_DATA "/meshes/" + name + ".msh", limits::kMeshBytes);
}

Mesh mesh_of(const std::string& bytes, const std::string& name) {
  return build_mesh(read_msh(bytes, name), name);
}

class SlabFiles : public testing::TestWithParam<std::string> {};

TEST_P(SlabFiles, GiveTheExactSolution) {
  for (const int level : {0, 1}) {
    const auto values = solve_at(slab("file = '" + GetParam() + ".msh'"), level);
    EXPECT_NEAR(values[0], 17.5, 1e-10);
    EXPECT_NEAR(values[1], 16.75, 1e-10);
    EXPECT_NEAR(values[2], GetParam() == "tetrahedra" ? 1.5 : 3, 1e-10);
  }
  EXPECT_EQ(mesh_of(mesh_bytes(GetParam()), "").findings.notes.size(),
            GetParam() == "quads" || GetParam() == "second_order" ? 1U : 0U);
}

INSTANTIATE_TEST_SUITE_P(Meshes, SlabFiles,
                         testing::Values("v22", "v41", "v41_binary", "crlf", "clockwise", "gapped_node_tags",
                                         "construction_points", "tetrahedra", "quads", "second_order"),
                         [](const auto& test) { return test.param; });

TEST(BadMeshes, AreRefusedWithTheirCause) {
  const auto message = [](const std::string& name) {
    return refusal([&] { run(slab("file = '" + name + ".msh'")); });
  };
  EXPECT_THAT(message("bad_unfused_regions"),
              AllOf(HasSubstr("'left'"), HasSubstr("no fixed temperature"), HasSubstr("coincide")));
  EXPECT_THAT(message("bad_no_physical_groups"),
              AllOf(HasSubstr("no region 'left'"), HasSubstr("no physical groups")));
  EXPECT_THAT(message("bad_truncated"),
              AllOf(testing::ContainsRegex("bad_truncated.msh:[0-9]+:"), HasSubstr("ends here")));
}

TEST(MshReader, RefusesAFileCutAnywhere) {
  for (const char* name : {"v22", "v41", "v41_binary"}) {
    const std::string bytes = mesh_bytes(name);
    for (std::size_t size = 0; size + 1 < bytes.size(); ++size)
      EXPECT_THROW(mesh_of(bytes.substr(0, size), "cut"), InputError) << size;
  }
}

TEST(MshReader, GivesAWholeMeshOrRefusesWhenAByteChanges) {
  for (const char* name : {"v22", "v41_binary"}) {
    std::string bytes = mesh_bytes(name);
    for (char& byte : bytes) {
      const char original = std::exchange(byte, byte == '9' ? '\xff' : '9');
      EXPECT_EQ(LLVMFuzzerTestOneInput(reinterpret_cast<const std::uint8_t*>(bytes.data()), bytes.size()), 0);
      byte = original;
    }
  }
}

TEST(MshReader, DoesNotTrustCounts) {
  const std::string header = "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n";
  EXPECT_THAT(refusal([&] { mesh_of(header + "999999999999\n", "m"); }), HasSubstr("over the limit"));
  EXPECT_THAT(refusal([&] { mesh_of(header + "19000000\n1 0 0 0\n", "m"); }), HasSubstr("ends here"));
}

TEST(MshReader, RefusesAnElementOfZeroSize) {
  const std::string file =
      "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n3\n1 0 0 0\n2 1 1 0\n3 2 2 0\n$EndNodes\n"
      "$Elements\n1\n1 2 2 1 1 1 2 3\n$EndElements\n";
  EXPECT_THAT(refusal([&] { mesh_of(file, "m.msh"); }),
              HasSubstr("m.msh: the element at (1, 1) has zero size"));
}

TEST(Refinement, KeepsTheVolumeAndTheShapeOfTetrahedra) {
  Mesh mesh = mesh_of(mesh_bytes("tetrahedra"), "");
  std::vector<double> worst_shapes;
  for (int level = 0; level < 3; ++level, mesh = level < 3 ? halve_edges(mesh) : Mesh()) {
    double volume = 0;
    double& worst = worst_shapes.emplace_back(1);
    for (int c = 0; c < mesh.cell_count(); ++c) {
      volume += mesh.measure(mesh.cell(c));
      worst =
          std::min(worst, mesh.measure(mesh.cell(c)) / std::pow(norm(mesh.bounds(mesh.cell(c)).size()), 3));
    }
    EXPECT_NEAR(volume, 1, 1e-12);
  }
  EXPECT_GT(worst_shapes[2], 0.9 * worst_shapes[1]);
}

TEST(Hierarchy, DoublesTheNodesAndMeshesOnDemand) {
  Discretisation problem(example("heat_exchanger"));
  EXPECT_EQ(problem.meshes().made(), 1);
  for (int level = 0; level <= 7; ++level) {
    EXPECT_NEAR(std::log2(problem.meshes()[level].node_count() / 100.0), level, 0.8);
  }
}

TEST(Cache, RebuildsADamagedEntry) {
  const TemporaryFolder folder;
  const char* before = std::getenv("MIMC_CACHE_DIR");
  const std::string restored = before == nullptr ? "" : before;
  setenv("MIMC_CACHE_DIR", folder.path().c_str(), 1);
  int builds = 0;
  const auto get = [&] { return cached({"test", 1}, 1, [&] { return std::vector{++builds, 2, 3}; }); };
  EXPECT_EQ(get()[0], 1);
  EXPECT_EQ(get()[0], 1);
  const auto file = std::filesystem::directory_iterator(folder.path())->path();
  std::string bytes = read_file(file, 1000);
  bytes[10] ^= 1;
  replace_file(file, bytes);
  EXPECT_EQ(get()[0], 2);
  replace_file(file, "");
  EXPECT_EQ(get()[0], 3);
  EXPECT_EQ(get()[0], 3);
  // An entry of another layout, as from a build that did not raise the format.
  EXPECT_EQ(cached({"test", 1}, 1, [] { return std::string("own"); }), "own");
  EXPECT_EQ(cached({"test", 1}, 1, [] { return std::vector{1.5}; }), std::vector{1.5});
  setenv("MIMC_CACHE_DIR", restored.c_str(), 1);
}

}  // namespace
}  // namespace mimc::test
