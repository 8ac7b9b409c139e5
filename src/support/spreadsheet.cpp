#include "support/spreadsheet.hpp"

#include <algorithm>
#include <sstream>

#include "support/fail.hpp"
#include "support/text.hpp"

namespace mimc {
namespace {

std::string replaced(std::string text, std::string_view from, std::string_view to) {
  for (auto at = text.find(from); at != std::string::npos; at = text.find(from, at + to.size()))
    text.replace(at, from.size(), to);
  return text;
}

/// A space stands for any run of blanks, in which a unit in brackets stays with its name.
Spreadsheet::Cells split_cells(const std::string& line, char separator) {
  Spreadsheet::Cells cells(1);
  bool is_quoted = false;
  for (const char letter : line) {
    const bool separates = letter == separator || (separator == ' ' && letter == '\t');
    if (letter == '"') {
      is_quoted = !is_quoted;
    } else if (separates && !is_quoted) {
      cells.emplace_back();
    } else {
      cells.back() += letter;
    }
  }
  for (std::string& cell : cells) cell = fold(cell);
  if (separator == ' ')
    std::erase_if(cells, [](const std::string& cell) {
      return cell.empty() || cell == "#" || cell[0] == '[' || cell[0] == '(';
    });
  return cells;
}

/// Whether `mark` could be what groups the thousands of a number.
bool could_group(std::string_view number, char mark) {
  number.remove_prefix(std::min(number.find_first_not_of("+-"), number.size()));
  number = number.substr(0, number.find(mark == ',' ? '.' : ','));
  const std::size_t first = number.find(mark);
  if (first < 1 || first > 3 || number[0] == '0' || (number.size() - first) % 4 != 0) return false;
  for (std::size_t k = 0; k < number.size(); ++k) {
    if ((number.size() - k) % 4 == 0 ? number[k] != mark : number[k] < '0' || number[k] > '9') return false;
  }
  return true;
}

}  // namespace

std::optional<Spreadsheet> Spreadsheet::read(std::string_view bytes, const std::string& name,
                                             const std::function<bool(const Cells&)>& is_header) {
  std::istringstream lines(decode_text(bytes));
  Spreadsheet sheet;
  char separator = 0;
  int number = 0;
  for (std::string line; std::getline(lines, line);) {
    ++number;
    std::erase(line, '\x1a');
    if (separator == 0) {
      for (const char candidate : {';', '\t', ',', '|', ' '}) {
        if (separator == 0 && is_header(sheet.header_ = split_cells(line, candidate))) separator = candidate;
      }
      continue;
    }
    Cells cells = split_cells(line, separator);
    while (!cells.empty() && cells.back().empty()) cells.pop_back();
    if (cells.empty() || fold(line).starts_with('#') || is_header(cells)) continue;
    if (cells.size() > sheet.header_.size()) {
      refuse(
          "{}:{}: it has {} cells, and the header {}. {}", name, number, cells.size(), sheet.header_.size(),
          separator == ',' ? "With decimal commas, separate the cells by semicolons." : "Name every column.");
    }
    cells.resize(sheet.header_.size());
    sheet.rows_.push_back({fmt::format("{}:{}", name, number), std::move(cells)});
  }
  return separator == 0 ? std::nullopt : std::optional(std::move(sheet));
}

DecimalMark Spreadsheet::decimal_mark(std::span<const int> columns) const {
  const auto shows = [&](char mark) {
    return std::ranges::any_of(rows_, [&](const Row& row) {
      return std::ranges::any_of(columns, [&](int c) {
        return row.cells[c].find(mark) != std::string::npos && !could_group(row.cells[c], mark);
      });
    });
  };
  return shows('.') == shows(',') ? DecimalMark::either
         : shows('.')             ? DecimalMark::point
                                  : DecimalMark::comma;
}

double Spreadsheet::number(int row, int column, DecimalMark mark) const {
  const std::string& cell = rows_[row].cells[column];
  std::string text = replaced(cell, "−", "-");
  for (const char* grouping : {" ", "'", "’", "\u00a0", "\u202f"}) text = replaced(text, grouping, "");
  if (mark != DecimalMark::either) std::erase(text, mark == DecimalMark::point ? ',' : '.');
  const std::optional<double> value = fortran_number(replaced(text, ",", "."));
  if (!value) {
    refuse("{}: '{}' is {}. Give a number there, or remove the row.", place(row), header_[column],
           cell.empty() ? "empty" : fmt::format("\"{:.40}\"", cell));
  }
  return *value;
}

}  // namespace mimc
