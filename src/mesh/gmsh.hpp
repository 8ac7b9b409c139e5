#pragma once

#include <filesystem>
#include <functional>

#include "mesh/mesh.hpp"

namespace mimc {

/// A .geo script, meshed by Gmsh as a child process. Meshes are cached on the script's content.
class GmshScript {
 public:
  /// `text` stands in for the file's content if it is not empty.
  GmshScript(std::filesystem::path file, std::string text);

  /// The mesh with all element sizes multiplied by `scale`. `poll` is called while Gmsh runs.
  [[nodiscard]] Mesh mesh(double scale, const std::function<void()>& poll) const;

 private:
  [[nodiscard]] Mesh run_gmsh(double scale, const std::function<void()>& poll) const;

  std::filesystem::path file_;
  std::string text_;
  bool needs_copy_;  ///< Gmsh cannot read the file as it is
  std::uint64_t hash_ = 0;
};

}  // namespace mimc
