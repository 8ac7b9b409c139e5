// Child processes.

#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

namespace mimc {

/// The executable that `name` means on PATH, or `name` itself if it has a slash.
std::optional<std::filesystem::path> find_program(const std::string& name);

/// Runs a program, with no shell, sending its output to `log`. `variables`, as NAME=VALUE, join its
/// environment. Returns its exit status, or 128 plus the signal that ended it. An interrupt kills it.
int run_program(const std::vector<std::string>& arguments, const std::filesystem::path& log,
                const std::vector<std::string>& variables = {});

}  // namespace mimc
