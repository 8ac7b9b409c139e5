// Splits an Abaqus input file into its keywords and their data.

#pragma once

#include <filesystem>
#include <map>
#include <string>
#include <vector>

namespace mimc {

/// A keyword line of an Abaqus input file, with the data lines under it.
struct Card {
  struct Line {
    int number;
    std::vector<std::string> fields;
  };

  std::string file;
  int number = 0;       ///< of its line
  std::string keyword;  ///< in lower case, as the names of its options are
  std::map<std::string, std::string> options;
  std::vector<Line> lines;

  /// Empty if it is not given.
  [[nodiscard]] std::string option(const std::string& name) const {
    return options.contains(name) ? options.at(name) : "";
  }
  [[noreturn]] void reject(int line, const std::string& fault_and_remedy) const;
  /// Field k of a line; a blank or missing one is zero.
  [[nodiscard]] double real(const Line& line, std::size_t k) const;
};

/// With each *Include, and each INPUT option, replaced by what it names. Throws InputError.
std::vector<Card> read_cards(const std::filesystem::path& file);

}  // namespace mimc
