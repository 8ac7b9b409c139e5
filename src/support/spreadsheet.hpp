// Reads CSV files as spreadsheets save them, in any locale.

#pragma once

#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

namespace mimc {

/// The other one then groups thousands. A file that does not show which is meant may use either.
enum class DecimalMark { point, comma, either };

/// A table in a text file, with any encoding and separator. Errors are InputErrors that name the line.
class Spreadsheet {
 public:
  using Cells = std::vector<std::string>;

  /// The rows below the first line that `is_header`, less empty ones and comments. Nothing if there is no
  /// such line.
  static std::optional<Spreadsheet> read(std::string_view bytes, const std::string& name,
                                         const std::function<bool(const Cells&)>& is_header);

  [[nodiscard]] const Cells& header() const { return header_; }
  [[nodiscard]] int rows() const { return static_cast<int>(rows_.size()); }
  /// "file:line"
  [[nodiscard]] const std::string& place(int row) const { return rows_[row].place; }
  [[nodiscard]] bool is_blank(int row, int column) const { return rows_[row].cells[column].empty(); }
  [[nodiscard]] DecimalMark decimal_mark(std::span<const int> columns) const;
  [[nodiscard]] double number(int row, int column, DecimalMark mark) const;

 private:
  struct Row {
    std::string place;
    Cells cells;
  };

  Cells header_;
  std::vector<Row> rows_;
};

}  // namespace mimc
