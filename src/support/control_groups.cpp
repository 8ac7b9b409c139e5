#include "support/control_groups.hpp"

#include <algorithm>
#include <fstream>
#include <limits>
#include <sstream>

namespace mimc {
namespace fs = std::filesystem;
namespace {

constexpr double kUnlimited = std::numeric_limits<double>::infinity();

/// A positive number; "max", -1 and a missing file all mean no limit.
double limit_in(std::istream&& file) {
  double value = 0;
  return file >> value && value > 0 ? value : kUnlimited;
}

/// Calls read(folder, whether it is of version 2) on each group of `controller` that holds this process.
template <class Read>
double lowest_limit(const fs::path& system, const std::string& controller, const Read& read) {
  double lowest = kUnlimited;
  std::ifstream groups(system / "proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    std::istringstream fields(line);  // number:controller,controller:/path
    std::string number;
    std::string controllers;
    std::string path;
    std::getline(std::getline(std::getline(fields, number, ':'), controllers, ':'), path);
    const bool is_unified = controllers.empty();
    if (!is_unified && ("," + controllers + ",").find("," + controller + ",") == std::string::npos) continue;
    const fs::path root = system / "sys/fs/cgroup" / (is_unified ? "" : controller);
    for (fs::path group = fs::path(path).relative_path();; group = group.parent_path()) {
      lowest = std::min(lowest, read(root / group, is_unified));
      if (!group.has_relative_path()) break;
    }
  }
  return lowest;
}

}  // namespace

double control_group_bytes(const fs::path& system) {
  return lowest_limit(system, "memory", [](const fs::path& group, bool is_unified) {
    return limit_in(std::ifstream(group / (is_unified ? "memory.max" : "memory.limit_in_bytes")));
  });
}

double control_group_cores(const fs::path& system) {
  return lowest_limit(system, "cpu", [](const fs::path& group, bool is_unified) {
    std::ifstream file(group / (is_unified ? "cpu.max" : "cpu.cfs_quota_us"));
    double quota = 0;
    if (!(file >> quota) || quota <= 0) return kUnlimited;
    const double period = limit_in(is_unified ? std::move(file) : std::ifstream(group / "cpu.cfs_period_us"));
    return period == kUnlimited ? kUnlimited : quota / period;
  });
}

}  // namespace mimc
