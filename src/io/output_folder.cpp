#include "io/output_folder.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <cstring>
#include <nlohmann/json.hpp>
#include <utility>

#include "io/record.hpp"
#include "support/fail.hpp"
#include "support/files.hpp"
#include "support/limits.hpp"

namespace mimc {
namespace fs = std::filesystem;

OutputFolder::OutputFolder(const Options& options)
    : path_(options.out), resume_(options.resume), holds_replaced_run_(options.overwrite) {
  make_folder(path_);
  // The kernel drops the lock with the process, so a killed run leaves none behind.
  lock_ = open((path_ / ".lock").c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666);
  if (lock_ < 0)
    fail("{}: cannot write there: {}. Free some space or choose another folder.", path_.string(),
         std::strerror(errno));
  try {
    if (flock(lock_, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
      refuse("{}: another run is using this folder. Wait for it to end, or choose another.", path_.string());
    }
    check_unclaimed(options.overwrite);
    for (const auto& entry : fs::directory_iterator(path_)) {
      const bool left_by_a_kill =
          entry.path().extension() == ".partial" && entry.path().filename().string().starts_with(kCheckpoint);
      if (left_by_a_kill) fs::remove(entry.path());
    }
  } catch (...) {
    close(lock_);
    throw;
  }
}

OutputFolder::~OutputFolder() {
  close(lock_);
}

void OutputFolder::check_unclaimed(bool overwrite) const {
  const bool has_checkpoint = fs::exists(path_ / kCheckpoint);
  if (overwrite || (resume_ && has_checkpoint)) return;
  if (has_checkpoint) {
    refuse(
        "{}: it holds an earlier run. Go on with --resume, replace it with --overwrite, or choose another "
        "folder.",
        path_.string());
  }
  for (const auto& entry : fs::directory_iterator(path_)) {
    const std::string name = entry.path().filename();
    if (name == "result.json" || name == "indices.csv" || name == "report.html" || name.ends_with(".vtu")) {
      refuse("{}: it holds {}, and no checkpoint. Replace that with --overwrite, or choose another folder.",
             path_.string(), name);
    }
  }
}

std::optional<std::string> OutputFolder::checkpoint() const {
  if (!resume_ || !fs::exists(path_ / kCheckpoint)) return std::nullopt;
  return read_file(path_ / kCheckpoint, limits::kMeshBytes);
}

/// Its result tells which VTU files are its own.
void OutputFolder::remove_replaced_run() const {
  const auto result =
      nlohmann::ordered_json::parse(MappedFile(path_ / "result.json").bytes(), nullptr, false);
  std::vector<Quantity> quantities;
  if (result.contains("quantities") && result["quantities"].is_object()) {
    for (const auto& item : result["quantities"].items()) {
      quantities.emplace_back().name = item.key();
      quantities.back().nodes.resize(item.value().contains("points") ? 1 : 0);
    }
  }
  std::vector<std::string> names = vtu_names(quantities);
  names.insert(names.end(), {"indices.csv", "report.html", "result.json"});
  for (const std::string& name : names) {
    std::error_code ignored;
    if (!name.empty()) fs::remove(path_ / name, ignored);
  }
}

void OutputFolder::write(const std::string& name, std::string_view content) {
  replace_file(path_ / name, content);
  if (std::exchange(holds_replaced_run_, false)) remove_replaced_run();
}

}  // namespace mimc
