// Claims and writes a run's output folder.

#pragma once

#include <filesystem>
#include <optional>
#include <string>

#include "mimc/options.hpp"

namespace mimc {

/// The folder of Options::out, locked for as long as this lives.
class OutputFolder {
 public:
  /// Throws InputError if another run is using it, or if it holds a run that was not to be replaced.
  explicit OutputFolder(const Options& options);
  OutputFolder(const OutputFolder&) = delete;
  OutputFolder& operator=(const OutputFolder&) = delete;
  ~OutputFolder();

  static constexpr const char* kCheckpoint = "checkpoint.mimc";

  /// The checkpoint to resume from, if there is one and that was asked for.
  [[nodiscard]] std::optional<std::string> checkpoint() const;
  /// The first call is for the checkpoint. It removes the other files of a run that is to be replaced, so bad
  /// input leaves those alone.
  void write(const std::string& name, std::string_view content);

 private:
  void check_unclaimed(bool overwrite) const;
  void remove_replaced_run() const;

  std::filesystem::path path_;
  bool resume_;
  bool holds_replaced_run_;
  int lock_ = -1;
};

}  // namespace mimc
