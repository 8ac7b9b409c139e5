#include "mesh/input/mesh_file.hpp"

#include <sstream>

#include "mesh/input/abaqus_reader.hpp"
#include "mesh/input/msh_reader.hpp"
#include "mesh/input/unv_reader.hpp"
#include "mimc/embedded.hpp"
#include "problem/source.hpp"
#include "support/cache.hpp"
#include "support/fail.hpp"
#include "support/files.hpp"
#include "support/hash.hpp"
#include "support/limits.hpp"
#include "support/process.hpp"
#include "support/text.hpp"

namespace mimc {
namespace fs = std::filesystem;
namespace {

Selection selection_of(const ProblemSpec& problem) {
  Selection selection{{}, problem.mesh.scale, !problem.mesh.is_of_format1()};
  const auto add_tables = [&](const auto& tables, bool is_region) {
    for (const auto& table : tables) {
      auto& part = selection.parts.emplace_back(Selection::Part{table.name, is_region, true, false, {}, {}});
      if (!table.where) continue;
      part.where = table.where->evaluator();
      part.place = table.where->place();
    }
  };
  add_tables(problem.regions, true);
  add_tables(problem.boundaries, false);
  for (std::size_t r = 0; r < problem.regions.size(); ++r) {
    Selection::Part& part = selection.parts[r];
    part.is_inner = part.is_sheet = problem.regions[r].thickness.has_value();
    part.is_region = !part.is_sheet;
  }
  for (std::size_t b = 0; b < problem.boundaries.size(); ++b)
    selection.parts[problem.regions.size() + b].is_inner = problem.boundaries[b].is_inner;
  for (const SourceSpec& source : problem.sources) {
    if (!source.group.empty()) selection.sites.push_back({source.group, source.place});
  }
  for (const RegionSpec& region : problem.regions) {
    for (const std::string& array : region.cell_data) {
      if (std::ranges::count(selection.arrays, array, &Selection::Name::name) == 0)
        selection.arrays.push_back({array, region.conductivity[0][0].place()});
    }
  }
  for (const QuantitySpec& quantity : problem.quantities) {
    for (const bool is_region : {true, false}) {
      if (!quantity.group.empty() &&
          quantity.over != (is_region ? QuantitySpec::Over::boundary : QuantitySpec::Over::region))
        selection.parts.push_back(
            {quantity.group, is_region, false, quantity.over == QuantitySpec::Over::either, {}, {}});
    }
  }
  return selection;
}

/// `key` is a hash of all that `read` depends on, if that is known.
template <class Read>
Mesh selected(const ProblemSpec& problem, const std::string& name, std::optional<std::uint64_t> key,
              const Read& read) {
  const auto build = [&] { return build_mesh(read(), name, selection_of(problem)); };
  return key ? cached(cache::kMesh, hash_of(*key, problem.selection_hash()), build) : build();
}

RawMesh through_meshio(const fs::path& file, const std::vector<Selection::Name>& arrays) {
  constexpr int kMissingPackage = 3;
  const char* chosen = std::getenv("MIMC_PYTHON");
  const auto python = find_program(chosen == nullptr ? "python3" : chosen);
  const TemporaryFolder work;
  const fs::path script = work.path() / "to_msh.py";
  const fs::path mesh = work.path() / "mesh.msh";
  replace_file(script, embedded::kConverters[0].content, Durability::cached);
  std::vector<std::string> command = {python.value_or(""), script, file, mesh};
  for (const Selection::Name& array : arrays) command.push_back(array.name);
  const int status = python ? run_program(command, work.path() / "log") : kMissingPackage;
  const std::string log =
      python ? read_file(work.path() / "log", limits::kMeshBytes) : "There is no such Python.\n";
  if (status == kMissingPackage) {
    refuse(
        "{}: this format is read by meshio, in {}. {}Install it with: python3 -m pip install meshio h5py\n"
        "Or set MIMC_PYTHON to a Python that has both.",
        file.string(), python ? python->string() : "Python", log);
  }
  if (status != 0)
    refuse("{}: meshio could not read it. {:.500}Save it again, or as a Gmsh mesh.", file.string(), log);
  RawMesh raw = read_msh(read_file(mesh, limits::kMeshBytes), file, !arrays.empty());
  std::istringstream lines(log);
  for (std::string line; std::getline(lines, line);) {
    if (line.starts_with("note: ")) raw.warnings.push_back(line.substr(6) + ".");
  }
  return raw;
}

}  // namespace

Mesh load_mesh(const ProblemSpec& problem, const fs::path& file) {
  const std::string bytes = named_at(problem.mesh.place, [&] { return read_file(file, limits::kMeshBytes); });
  const std::string ending = bytes.starts_with("$MeshFormat") ? ".msh" : fold(file.extension().string());
  const auto ends_in = [&](std::initializer_list<const char*> endings) {
    return std::ranges::count(endings, ending) > 0;
  };
  const std::uint64_t key = hash_bytes(bytes);
  const std::vector<Selection::Name> arrays = selection_of(problem).arrays;
  if (ends_in({".geo", ".step", ".stp", ".iges", ".igs", ".brep"})) {
    refuse("{}: {} is a geometry, not a mesh. Give {} as 'geometry'.", problem.mesh.place, file.string(),
           ending == ".geo" ? "it" : "a .geo script that merges it");
  }
  // These two may keep their data in other files.
  if (ends_in({".inp"})) return selected(problem, file, std::nullopt, [&] { return read_abaqus(file); });
  if (ends_in({".xdmf", ".xmf"}))
    return selected(problem, file, std::nullopt, [&] { return through_meshio(file, arrays); });
  if (ends_in({".vtu", ".vtk", ".med"}))
    return selected(problem, file, key, [&] { return through_meshio(file, arrays); });
  if (ends_in({".unv"})) return selected(problem, file, key, [&] { return read_unv(bytes, file); });
  return selected(problem, file, key, [&] { return read_msh(bytes, file, !arrays.empty()); });
}

Mesh generate_mesh(const ProblemSpec& problem, double size_factor, int per_circle) {
  const MeshSpec& spec = problem.mesh;
  const GeoScript script = named_at(spec.place, [&] { return GeoScript(spec.files[0], spec.embedded); });
  const GmshJob job{size_factor, !spec.is_of_format1() && spec.levels != 1, per_circle};
  const auto run = [&] { return run_gmsh(script, job, spec.files[0]); };
  try {
    if (!script.hash()) return selected(problem, spec.files[0], std::nullopt, run);
    const std::uint64_t key = hash_of(*script.hash(), job.size_factor, job.with_curves, job.per_circle);
    return selected(problem, spec.files[0], key, [&] { return cached(cache::kRawMesh, key, run); });
  } catch (const NoGmsh&) {
    // An example may come with the first of its nested levels.
    const std::string_view shipped =
        spec.embedded.empty() ? "" : example_file(spec.files[0].stem().string() + ".msh");
    if (shipped.empty() || size_factor != 0 || per_circle != 0) throw;
    RawMesh raw = read_msh(shipped, spec.files[0]);
    raw.is_whole_geometry = true;
    raw.was_higher_order = false;
    return build_mesh(raw, spec.files[0], selection_of(problem));
  }
}

}  // namespace mimc
