// The limits by which containers and schedulers bound a job: the lowest on the path from its control group
// to the root. Each is infinite if there is none. `system` is the root of the file system.

#pragma once

#include <filesystem>

namespace mimc {

double control_group_bytes(const std::filesystem::path& system = "/");

/// The CPU time that it may use per second.
double control_group_cores(const std::filesystem::path& system = "/");

}  // namespace mimc
