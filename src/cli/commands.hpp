// The program's subcommands.

#pragma once

#include <optional>

#include "mimc/options.hpp"
#include "problem/source.hpp"
#include "support/communicator.hpp"

namespace mimc::cli {

enum ExitStatus { kDone = 0, kFailed = 1, kBadInput = 2, kStoppedShort = 3 };

/// The command line, after parsing.
struct Arguments {
  std::optional<std::string> file;
  std::vector<ProblemSource::Setting> settings;
  Options options;
  bool json = false;
  bool clears = false;
  Index index;
  std::int64_t samples = 1000;
  std::string example = "heat_exchanger";
  std::string folder = ".";

  [[nodiscard]] ProblemSource source() const {
    ProblemSource source = file ? source_from_file(*file) : source_from_example("heat_exchanger");
    source.settings = settings;
    return source;
  }
};

int run(const Arguments& arguments, const Communicator& comm);
int sample(const Arguments& arguments);
int check(const Arguments& arguments);
int init(const Arguments& arguments);
int info(const Arguments& arguments);
int manage_cache(const Arguments& arguments);
int selftest(const Arguments& arguments);

}  // namespace mimc::cli
