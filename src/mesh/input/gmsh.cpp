#include "mesh/input/gmsh.hpp"

#include <sstream>

#include "mesh/input/msh_reader.hpp"
#include "support/fail.hpp"
#include "support/files.hpp"
#include "support/limits.hpp"
#include "support/process.hpp"

namespace mimc {
namespace fs = std::filesystem;
namespace {

constexpr int kMostPerCircle = 128;
constexpr const char* kMeshedMark = "mimc: the mesh is saved";

fs::path gmsh_program() {
  const char* chosen = std::getenv("MIMC_GMSH");
  const auto program = find_program(chosen == nullptr ? "gmsh" : chosen);
  if (program) return *program;
  if (chosen != nullptr) fail("MIMC_GMSH={} is not a program. Set it to Gmsh's path, or unset it.", chosen);
  throw NoGmsh(
      "Gmsh is needed to mesh a .geo file, but it is not on PATH. Install it (apt install gmsh, or pip "
      "install 'mimc[gmsh]'), or set MIMC_GMSH to the program.");
}

/// The loader's words are the same for the program and for its Python package.
void require_libraries(const std::string& log, const std::string& name) {
  const std::size_t end = log.find(": cannot open shared object file");
  if (end == std::string::npos) return;
  const std::size_t start = log.rfind(' ', end) + 1;
  throw NoGmsh(
      fmt::format("{}: Gmsh cannot start without {}. It needs a desktop's libraries. On Debian or Ubuntu: "
                  "apt install libglu1-mesa libgl1 libgomp1 libxcursor1 libxft2 libxinerama1",
                  name, log.substr(start, end - start)));
}

/// With the files' own paths, in place of those below `root`.
std::string first_errors(const std::string& log, const std::string& root) {
  std::string errors;
  std::istringstream lines(log);
  int count = 0;
  for (std::string line; count < 5 && std::getline(lines, line);) {
    if (const auto start = line.find("Error"); start < 16) {
      for (auto at = line.find(root); at != std::string::npos; at = line.find(root))
        line.erase(at, root.size());
      errors += "\n    " + line.substr(start);
      ++count;
    }
  }
  return errors;
}

/// What Gmsh runs after the user's script, so that it holds whatever that sets.
std::string closing_script(const GmshJob& job, const fs::path& mesh, const fs::path& curves) {
  std::string text =
      "General.NumThreads = 1; General.Terminal = 1; General.Verbosity = 2;\n"
      "Mesh.Format = 1; Mesh.MshFileVersion = 4.1; Mesh.Binary = 1; Mesh.SaveAll = 1;\n"
      "Mesh.PartitionSplitMeshFiles = 0;\n";
  if (job.size_factor > 0) {
    text += fmt::format(
        "Mesh.CharacteristicLengthFactor = Mesh.CharacteristicLengthFactor * {};\nMesh.FlexibleTransfinite = "
        "1;\n",
        job.size_factor);
  }
  if (job.per_circle > 0) text += fmt::format("Mesh.MeshSizeFromCurvature = {};\n", job.per_circle);
  text += fmt::format("Mesh 3;\nSave \"{}\";\nWarning(\"{}\");\n", mesh.string(), kMeshedMark);
  if (!job.with_curves) return text;
  // Only the walls are raised in order, which costs little. On a quarter of a circle, order 8 is right to
  // 1e-9 of the radius, and order 4 to 1e-4.
  return text + fmt::format(
                    "Mesh.MeshOnlyVisible = 1; Mesh.SecondOrderLinear = 0; Mesh.SecondOrderIncomplete = 0;\n"
                    "Show {{ Curve{{:}}; Surface{{:}}; }}\n"
                    "mimc_volumes() = Volume{{:}};\n"
                    "If (#mimc_volumes() > 0)\n  Hide {{ Volume{{:}}; }}\n  SetOrder 4;\n"
                    "Else\n  Hide {{ Surface{{:}}; }}\n  SetOrder 8;\nEndIf\n"
                    "Save \"{}\";\n",
                    curves.string());
}

}  // namespace

RawMesh run_gmsh(const GeoScript& script, const GmshJob& job, const std::string& name) {
  const fs::path program = gmsh_program();
  const TemporaryFolder work;
  const fs::path folder = fs::absolute(work.path());
  const fs::path root = folder / "root";
  const fs::path closing = folder / "closing.geo";
  const fs::path exit = folder / "exit.geo";
  const fs::path mesh = folder / "mesh.msh";
  const fs::path curves = folder / "curves.msh";
  replace_file(closing, closing_script(job, mesh, curves), Durability::cached);
  replace_file(exit, closing_script(job, mesh, curves) + "Exit;\n", Durability::cached);
  // Gmsh finishes a line before it reads what that includes.
  const fs::path copy = script.copy_to(root, fmt::format("Include \"{}\";\n", exit.string()));
  // Gmsh looks for its option files in GMSH_HOME. One thread keeps it repeatable.
  const int status = run_program({program, copy, closing, "-", "-v", "2"}, folder / "log",
                                 {"GMSH_HOME=" + folder.string(), "OMP_NUM_THREADS=1"});
  const std::string log = read_file(folder / "log", limits::kMeshBytes);
  if (status != 0) require_libraries(log, name);
  const std::size_t meshed = log.find(kMeshedMark);
  if (const std::string errors = first_errors(log.substr(0, meshed), root); !errors.empty()) {
    // The chords of a thin curved layer's two faces can cross.
    if (errors.find("intersect") != std::string::npos && job.size_factor == 0 &&
        job.per_circle < kMostPerCircle) {
      const int per_circle = std::max(2 * job.per_circle, kMostPerCircle / 4);
      RawMesh finer = run_gmsh(script, {0, job.with_curves, per_circle}, name);
      if (job.per_circle == 0)
        finer.warnings.emplace_back(
            "Gmsh's facets crossed each other, so it was given smaller elements along the curves.");
      return finer;
    }
    refuse("{0}: Gmsh could not mesh it:{1}\nCorrect the script; 'gmsh {0}' shows it.", name, errors);
  }
  const std::string curve_errors = meshed == std::string::npos ? "" : first_errors(log.substr(meshed), root);
  const bool lacks_curves = job.with_curves && (!curve_errors.empty() || !fs::exists(curves));
  if (meshed == std::string::npos || (status != 0 && !lacks_curves)) {
    fail(
        "{}: Gmsh ended with status {} and no mesh. Check that it runs, and that memory and disk "
        "suffice.\n{:.1000}",
        name, status, log);
  }
  RawMesh raw = read_msh(read_file(mesh, limits::kMeshBytes), name);
  raw.is_whole_geometry = true;
  std::vector<Patch> patches;
  if (job.with_curves && !lacks_curves)
    patches = read_msh(read_file(curves, limits::kMeshBytes), name).patches;
  // On a surface that it has fitted to an STL file, Gmsh can put points anywhere.
  if (lacks_curves || !std::ranges::all_of(patches, &Patch::is_plausible)) {
    raw.warnings.push_back(
        "Gmsh could not give the true curves, so finer levels keep the facets of this mesh, and the error of "
        "that is not counted. If the part is curved, set mesh.hierarchy = \"remeshed\"." +
        curve_errors);
  } else {
    raw.patches.insert(raw.patches.begin(), patches.begin(), patches.end());
  }
  return raw;
}

}  // namespace mimc
