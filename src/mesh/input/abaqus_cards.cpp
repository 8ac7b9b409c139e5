#include "mesh/input/abaqus_cards.hpp"

#include <algorithm>
#include <span>
#include <sstream>

#include "support/fail.hpp"
#include "support/files.hpp"
#include "support/interrupt.hpp"
#include "support/limits.hpp"
#include "support/text.hpp"

namespace mimc {
namespace {

std::string trimmed(std::string_view text) {
  constexpr const char* kPadding = " \t\"";
  const std::size_t first = text.find_first_not_of(kPadding);
  return first == std::string::npos
             ? ""
             : std::string(text.substr(first, text.find_last_not_of(kPadding) + 1 - first));
}

std::vector<std::string> fields_of(std::string_view line) {
  std::vector<std::string> fields;
  for (std::size_t at = 0, end = 0; at < line.size(); at = end + 1) {
    end = std::min(line.find(',', at), line.size());
    fields.push_back(trimmed(line.substr(at, end - at)));
  }
  while (!fields.empty() && fields.back().empty()) fields.pop_back();
  return fields;
}

void append_cards(const std::filesystem::path& file, int depth, std::vector<Card>& cards) {
  std::istringstream text(decode_text(read_file(file, limits::kMeshBytes)));
  int number = 0;
  for (std::string line; std::getline(text, line);) {
    check_interrupt_at(++number);
    std::vector<std::string> fields = fields_of(line);
    if (fields.empty() || fields[0].starts_with("**")) continue;
    if (!fields[0].starts_with('*')) {
      if (!cards.empty()) cards.back().lines.push_back({number, std::move(fields)});
      continue;
    }
    Card card{file, number, fold(fields[0].substr(1)), {}, {}};
    for (const std::string& option : std::span(fields).subspan(1)) {
      const std::size_t sign = option.find('=');
      card.options[fold(option.substr(0, sign))] =
          sign == std::string::npos ? "" : trimmed(option.substr(sign + 1));
    }
    const std::string input = card.option("input");
    const bool has_mesh = card.keyword == "include" || card.keyword == "node" || card.keyword == "element";
    if (depth > limits::kNesting)
      card.reject(number, "the files include each other without end. Remove one *Include.");
    if (card.keyword != "include") cards.push_back(std::move(card));
    if (has_mesh && !input.empty()) append_cards(file.parent_path() / input, depth + 1, cards);
  }
}

}  // namespace

void Card::reject(int line, const std::string& fault_and_remedy) const {
  refuse("{}:{}: in *{}: {}", file, line, keyword, fault_and_remedy);
}

double Card::real(const Line& line, std::size_t k) const {
  if (k >= line.fields.size() || line.fields[k].empty()) return 0;
  const auto value = fortran_number(line.fields[k]);
  if (!value)
    reject(line.number,
           fmt::format("expected a number, found '{:.40}'. Save the file again.", line.fields[k]));
  return *value;
}

std::vector<Card> read_cards(const std::filesystem::path& file) {
  std::vector<Card> cards;
  append_cards(file, 0, cards);
  return cards;
}

}  // namespace mimc
