#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <vector>

namespace mimc {

/// The executable that `name` means on PATH, or `name` itself if it has a slash.
std::optional<std::filesystem::path> find_program(const std::string& name);

/// Runs a program, with no shell, sending its output to `log`. Returns its exit status, or 128 plus
/// the signal that ended it. Calls `poll` while it waits; if that throws, the program is killed.
int run_program(const std::vector<std::string>& arguments, const std::filesystem::path& log,
                const std::function<void()>& poll);

}  // namespace mimc
