// Reads TOML, with the place of every value for messages.

#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "problem/source.hpp"

namespace mimc {

/// A value of a TOML document that knows where it stands. Keys match in any letter case, and
/// every accessor throws an InputError that names the place if the value is of the wrong kind.
class Entry {
 public:
  /// The root table of the source's text, with its settings applied.
  static Entry parse(const ProblemSource& source);

  /// The same, with formulas that may name these.
  [[nodiscard]] Entry with_parameters(const std::shared_ptr<const Parameters>& parameters) const;

  [[nodiscard]] const std::string& key() const { return key_; }
  /// "file:line: dotted.key"
  [[nodiscard]] const std::string& place() const { return place_; }
  [[noreturn]] void reject(const std::string& fault_and_remedy) const;

  /// A table's entries in the order of the file.
  [[nodiscard]] const std::vector<Entry>& entries() const;
  void allow_only(const std::vector<std::string>& keys) const;
  [[nodiscard]] const Entry* find(const std::string& key) const;
  [[nodiscard]] const Entry& require(const std::string& key, const std::string& example) const;
  /// The position in `keys` of the only one that this table has.
  [[nodiscard]] int one_of(const std::vector<std::string>& keys) const;

  /// Null if it has none of them.
  [[nodiscard]] const Entry* at_most_one_of(const std::vector<std::string>& keys) const;
  /// The entries of a table in this one; none if that is missing.
  [[nodiscard]] std::span<const Entry> entries_of(const std::string& key) const;

  [[nodiscard]] bool is_table() const { return kind_ == Kind::table; }
  [[nodiscard]] bool is_text() const { return kind_ == Kind::text || kind_ == Kind::integer; }
  [[nodiscard]] bool is_empty() const { return children_.empty(); }
  [[nodiscard]] bool is_list() const { return kind_ == Kind::list; }
  /// A list's items; any other value is a list of itself.
  [[nodiscard]] std::vector<Entry> items() const;

  /// As written, or a number with every digit.
  [[nodiscard]] std::string formula() const;
  /// It may name constants, but no random parameter.
  [[nodiscard]] Expression expression() const;
  [[nodiscard]] bool boolean() const;
  [[nodiscard]] double number() const;
  [[nodiscard]] std::vector<double> numbers() const;
  [[nodiscard]] double non_negative() const;
  [[nodiscard]] double positive(bool may_be_infinite = false) const;
  [[nodiscard]] std::int64_t integer(std::int64_t lowest, std::int64_t highest) const;
  /// A string, or an integer as written.
  [[nodiscard]] const std::string& text() const;
  /// A text that is a path from the source's folder.
  [[nodiscard]] std::filesystem::path path(const ProblemSource& source) const;
  /// Which of `names`, which are those of each `kind` of thing, this text is.
  [[nodiscard]] int position_among(const std::vector<std::string>& names, const std::string& kind) const;

 private:
  friend class EntryBuilder;
  void bind(const std::shared_ptr<const Parameters>& parameters);
  enum class Kind { table, list, text, integer, real, boolean, other };

  Kind kind_ = Kind::table;
  std::string key_;
  std::string path_;
  std::string place_;
  std::string text_;
  double number_ = 0;
  std::vector<Entry> children_;
  std::shared_ptr<const Parameters> parameters_;
};

}  // namespace mimc
