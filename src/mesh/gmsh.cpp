#include "mesh/gmsh.hpp"

#include <set>
#include <sstream>

#include "mesh/msh_reader.hpp"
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

/// Hashes a script and every file that it names in quotes, which covers Include, Merge and CAD imports.
std::uint64_t hash_with_imports(const std::string& script, const fs::path& folder, std::set<fs::path>& seen) {
  std::uint64_t hash = hash_bytes(script);
  for (std::size_t open = script.find_first_of("\"'"); open != std::string::npos;
       open = script.find_first_of("\"'", open + 1)) {
    const std::size_t close = script.find_first_of("\"'\n", open + 1);
    const std::string name = script.substr(open + 1, close - open - 1);
    std::error_code missing;
    const fs::path file = fs::canonical(folder / name, missing);
    if (missing || !fs::is_regular_file(file) || !seen.insert(file).second) continue;
    const std::string content = read_file(file, limits::kMeshBytes);
    hash = hash_of(hash, file.extension() == ".geo" ? hash_with_imports(content, file.parent_path(), seen)
                                                    : hash_bytes(content));
  }
  return hash;
}

fs::path gmsh_program() {
  const char* chosen = std::getenv("MIMC_GMSH");
  const auto program = find_program(chosen == nullptr ? "gmsh" : chosen);
  if (!program) {
    fail(
        "Gmsh is needed to mesh a .geo file, but {}. Install it (apt install gmsh, or pip install gmsh), "
        "or set MIMC_GMSH to the program.",
        chosen == nullptr ? "it is not on PATH" : fmt::format("MIMC_GMSH={} is not a program", chosen));
  }
  return *program;
}

std::string first_errors(const std::string& log) {
  std::string errors;
  std::istringstream lines(log);
  int count = 0;
  for (std::string line; count < 5 && std::getline(lines, line);) {
    if (const auto start = line.find("Error"); start < 16) {
      errors += "\n    " + line.substr(start);
      ++count;
    }
  }
  return errors;
}

}  // namespace

GmshScript::GmshScript(fs::path file, std::string text)
    : file_(std::move(file)), text_(std::move(text)), needs_copy_(!text_.empty()) {
  if (text_.empty()) {
    const std::string bytes = read_file(file_, limits::kMeshBytes);
    text_ = decode_text(bytes);
    needs_copy_ = is_wide_text(bytes) || bytes.starts_with("\xef\xbb\xbf") || !bytes.ends_with('\n');
  }
  std::set<fs::path> seen;
  hash_ = file_.has_parent_path() ? hash_with_imports(text_, file_.parent_path(), seen) : hash_bytes(text_);
}

Mesh GmshScript::mesh(double scale, const std::function<void()>& poll) const {
  return cached(cache::kMesh, hash_of(hash_, scale), [&] { return run_gmsh(scale, poll); });
}

Mesh GmshScript::run_gmsh(double scale, const std::function<void()>& poll) const {
  const TemporaryFolder work;
  fs::path script = file_;
  if (needs_copy_) {
    // The copy stands among links to the original's neighbours, so that its imports resolve.
    const fs::path folder = work.path() / "script";
    fs::create_directory(folder);
    if (file_.has_parent_path()) {
      for (const auto& entry : fs::directory_iterator(file_.parent_path())) {
        fs::create_symlink(entry.path(), folder / entry.path().filename());
      }
    }
    script = folder / file_.filename();
    replace_file(script, text_ + "\n", Durability::cached);
  }
  // Read after the user's script, so that they hold whatever it sets. One thread keeps it repeatable.
  const fs::path settings = work.path() / "settings.geo";
  replace_file(settings,
               fmt::format("Mesh.CharacteristicLengthFactor = Mesh.CharacteristicLengthFactor * {};\n"
                           "Mesh.FlexibleTransfinite = 1;\nMesh.Binary = 1;\nMesh.MshFileVersion = 4.1;\n"
                           "General.NumThreads = 1;\n",
                           scale),
               Durability::cached);
  const fs::path output = work.path() / "out.msh";
  const fs::path log = work.path() / "log";
  const int status = run_program(
      {gmsh_program(), script, settings, "-3", "-v", "2", "-format", "msh41", "-o", output}, log, poll);
  if (status != 0 && poll) poll();  // the signal that ended Gmsh may have been meant for the whole run
  const std::string messages = read_file(log, limits::kMeshBytes);
  if (const std::string errors = first_errors(messages); !errors.empty()) {
    refuse("{}: Gmsh could not mesh it:{}\nCorrect the script; 'gmsh {}' shows it.", file_.string(), errors,
           file_.string());
  }
  if (status != 0 || !fs::exists(output)) {
    fail(
        "{}: Gmsh ended with status {} and no mesh. Check that it runs, and that memory and disk "
        "suffice.\n{:.1000}",
        file_.string(), status, messages);
  }
  return read_msh(read_file(output, limits::kMeshBytes), file_.string());
}

}  // namespace mimc
