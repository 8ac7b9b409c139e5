// Gathers a Gmsh script's files, so that an edit to any of them is noticed.

#pragma once

#include <filesystem>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

namespace mimc {

/// A .geo script with all that it includes and merges.
///
/// Gmsh reads NAME.opt beside any file that it opens, and a script may write files or exit. So Gmsh
/// gets a copy of just these files in a folder of its own, with those statements taken out.
class GeoScript {
 public:
  /// `text` stands in for the file's content if it is not empty. Throws InputError if that cannot be read.
  GeoScript(const std::filesystem::path& file, const std::string& text);

  /// Of everything that it reads; nothing if that cannot be known without running it.
  [[nodiscard]] std::optional<std::uint64_t> hash() const {
    return is_opaque_ ? std::nullopt : std::optional(hash_);
  }

  /// Lays the files out below `root` as they are below /, and returns the script's place there.
  /// `on_exit` takes the place of each Exit.
  [[nodiscard]] std::filesystem::path copy_to(const std::filesystem::path& root,
                                              const std::string& on_exit) const;

 private:
  /// A statement, or a part of one, that the copy changes.
  struct Edit {
    enum class Kind { write, exit, absolute_path } kind;
    std::size_t begin, end;
    std::string target;  ///< of a write, as the script spells it
  };
  struct File {
    std::filesystem::path real;
    std::optional<std::string> script;  ///< its text, if it is one
    std::vector<Edit> edits;
  };

  void add_file(const std::filesystem::path& path, const std::filesystem::path& real, bool is_included);
  void add_script(const std::filesystem::path& path, const std::filesystem::path& real, std::string text);
  void add_scripts_nearby();
  [[nodiscard]] std::string edited(const File& file, const std::filesystem::path& root,
                                   const std::string& on_exit) const;

  std::filesystem::path main_;
  std::map<std::filesystem::path, File> files_;  ///< by absolute path, as the scripts spell it
  std::set<std::string> read_;                   ///< the names of files that are read, as spelt
  std::set<std::string> written_;
  std::uint64_t hash_ = 0;
  bool is_opaque_ = false;  ///< it computes a file's name, or asks the system
};

}  // namespace mimc
