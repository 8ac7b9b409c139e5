// From a problem's text and settings to its ProblemSpec.

#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "problem/spec.hpp"

namespace mimc {

/// A problem as it was given: all that is needed to repeat it, besides the mesh files.
struct ProblemSource {
  struct Setting {
    std::string key;
    std::string value;
    void members(auto&& visit) { visit(key, value); }
  };

  std::string name;  ///< for messages
  std::string text;  ///< UTF-8
  std::string folder;
  bool built_in = false;  ///< its geometry is embedded in the program
  std::vector<Setting> settings;
  int guessed_line = 0;  ///< the first that was not UTF-8, if any

  void members(auto&& visit) { visit(name, text, folder, built_in, settings, guessed_line); }
};

ProblemSource source_from_file(const std::filesystem::path& file);
ProblemSource source_from_example(const std::string& name);

/// Checks all that can be checked without a mesh. Throws InputError.
ProblemSpec parse_problem(const ProblemSource& source);

/// A file of examples/, embedded at build time.
struct ExampleFile {
  std::string_view name;
  std::string_view content;
};

std::vector<std::string> example_names();
/// An example's problem file, its data if it has any, and its geometry. Throws InputError for an unknown
/// name.
std::vector<ExampleFile> example_files(const std::string& name);
/// Empty if there is none of this name.
std::string_view example_file(const std::string& name);

}  // namespace mimc
