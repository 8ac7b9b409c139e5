#include "problem/observations.hpp"

#include <map>

#include "support/fail.hpp"
#include "support/spreadsheet.hpp"
#include "support/text.hpp"

namespace mimc {
namespace {

/// "x" for "X [m]".
std::string column_name(const std::string& heading) {
  std::string name = fold(heading.substr(0, heading.find_first_of("([")));
  name = fold(name.substr(std::min(name.find_first_not_of("# "), name.size())));
  return name == "k" ? "conductivity" : name;
}

bool is_header(const std::vector<std::string>& cells) {
  const auto has = [&](const char* name) { return std::ranges::count(cells, name, column_name) > 0; };
  return has("conductivity") && (has("x") ? 1 : 0) + (has("y") ? 1 : 0) + (has("z") ? 1 : 0) >= 2;
}

}  // namespace

std::vector<Observation> read_observations(std::string_view bytes, const std::string& name) {
  if (bytes.starts_with("PK\x03\x04") || bytes.starts_with("\xd0\xcf\x11\xe0"))
    refuse("{}: this is a workbook. Save its sheet as CSV.", name);
  const std::optional<Spreadsheet> sheet = Spreadsheet::read(bytes, name, is_header);
  if (!sheet) {
    refuse(
        "{}: no line names the columns. Put a header such as \"x, y, conductivity\" above the numbers; z and "
        "error may follow.",
        name);
  }
  std::map<std::string, int> columns;
  for (int c = 0; c < std::ssize(sheet->header()); ++c) {
    const std::string column = column_name(sheet->header()[c]);
    const bool is_used = is_coordinate(column) || column == "conductivity" || column == "error";
    if (is_used && !columns.emplace(column, c).second)
      refuse("{}: two columns are called '{}'. Remove or rename one.", name, column);
  }
  std::vector<int> used;
  used.reserve(columns.size());
  for (const auto& [column, c] : columns) used.push_back(c);
  const DecimalMark mark = sheet->decimal_mark(used);

  std::vector<Observation> all;
  for (int row = 0; row < sheet->rows(); ++row) {
    const auto number = [&](const char* column) { return sheet->number(row, columns.at(column), mark); };
    Observation& seen = all.emplace_back(Observation{{}, number("conductivity"), 0, sheet->place(row)});
    for (const char* axis : {"x", "y", "z"}) {
      if (columns.contains(axis)) seen.at.push_back(number(axis));
    }
    if (columns.contains("error") && !sheet->is_blank(row, columns.at("error"))) seen.error = number("error");
    if (seen.conductivity <= 0)
      refuse("{}: the conductivity is {}. Give a positive one, not its logarithm, or remove the row.",
             seen.place, seen.conductivity);
    if (seen.error < 0) refuse("{}: the error is {}. Give zero or more.", seen.place, seen.error);
  }
  if (all.empty())
    refuse("{}: there are no rows below the header. Add some, or remove 'observations'.", name);
  return all;
}

}  // namespace mimc
