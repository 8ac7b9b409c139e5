#include "support/text.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <iconv.h>
#include <utf8proc.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstdlib>
#include <memory>

#include <optional>
#include <utility>

namespace mimc {
namespace {

using namespace std::string_view_literals;

std::optional<std::string> to_utf8(std::string_view bytes, const char* encoding) {
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(converter) == -1) return std::nullopt;
  std::string out(3 * bytes.size() + 4, '\0');
  char* from = const_cast<char*>(bytes.data());
  char* to = out.data();
  std::size_t unread = bytes.size();
  std::size_t room = out.size();
  iconv(converter, &from, &unread, &to, &room);
  iconv_close(converter);
  if (unread > 0) return std::nullopt;
  out.resize(out.size() - room);
  return out;
}

/// With no byte-order mark, the zero bytes of the first (ASCII) character tell the encoding.
const char* wide_encoding(std::string_view bytes) {
  if (bytes.size() < 4) return nullptr;
  if (bytes[2] == 0 && bytes[3] == 0) return "UTF-32LE";
  if (bytes[0] == 0 && bytes[1] == 0) return "UTF-32BE";
  if (bytes.starts_with("\xff\xfe"sv) || bytes[1] == 0) return "UTF-16LE";
  if (bytes.starts_with("\xfe\xff"sv) || bytes[0] == 0) return "UTF-16BE";
  return nullptr;
}

/// Line by line, so that one stray byte does not garble a file that is otherwise UTF-8.
std::string decode_by_lines(std::string_view bytes, int* first_guessed_line) {
  std::string text;
  for (int number = 1; !bytes.empty(); ++number) {
    const std::string_view line = bytes.substr(0, std::min(bytes.find('\n'), bytes.size() - 1) + 1);
    bytes.remove_prefix(line.size());
    std::optional<std::string> decoded = to_utf8(line, "UTF-8");
    if (!decoded && first_guessed_line != nullptr) *std::exchange(first_guessed_line, nullptr) = number;
    if (!decoded) decoded = to_utf8(line, "WINDOWS-1252");
    text += decoded ? *decoded : to_utf8(line, "ISO-8859-1").value_or("");
  }
  return text;
}

/// Insertions, deletions, replacements and swaps of neighbours.
std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector cost(a.size() + 1, std::vector<std::size_t>(b.size() + 1));
  for (std::size_t i = 0; i <= a.size(); ++i) {
    for (std::size_t j = 0; j <= b.size(); ++j) {
      cost[i][j] = i + j;
      if (i == 0 || j == 0) continue;
      cost[i][j] = std::min(
          {cost[i - 1][j] + 1, cost[i][j - 1] + 1, cost[i - 1][j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1)});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
        cost[i][j] = std::min(cost[i][j], cost[i - 2][j - 2] + 1);
    }
  }
  return cost.back().back();
}

}  // namespace

bool is_wide_text(std::string_view bytes) {
  return wide_encoding(bytes) != nullptr;
}

std::string decode_text(std::string_view bytes, int* first_guessed_line) {
  const char* wide = wide_encoding(bytes);
  std::optional<std::string> text = to_utf8(bytes, wide == nullptr ? "UTF-8" : wide);
  if (!text) text = decode_by_lines(bytes, first_guessed_line);
  std::string_view rest = *text;
  while (rest.starts_with("\xef\xbb\xbf"sv)) rest.remove_prefix(3);
  if (rest.ends_with('\x1a')) rest.remove_suffix(1);  // the end-of-file mark of DOS tools
  std::string out;
  out.reserve(rest.size());
  for (std::size_t i = 0; i < rest.size(); ++i) {
    if (rest[i] != '\r') {
      out += rest[i];
    } else if (i + 1 == rest.size() || rest[i + 1] != '\n') {
      out += '\n';
    }
  }
  return out;
}

std::string fold(std::string_view name) {
  utf8proc_uint8_t* mapped = nullptr;
  const auto options = static_cast<utf8proc_option_t>(UTF8PROC_COMPOSE | UTF8PROC_COMPAT | UTF8PROC_CASEFOLD |
                                                      UTF8PROC_IGNORE);
  const auto size = utf8proc_map(reinterpret_cast<const utf8proc_uint8_t*>(name.data()), std::ssize(name),
                                 &mapped, options);
  const std::unique_ptr<utf8proc_uint8_t, decltype(&std::free)> owner(mapped, &std::free);
  std::string out(size < 0 ? name : std::string_view(reinterpret_cast<const char*>(mapped), size));
  out.erase(out.find_last_not_of(" \t") + 1);
  out.erase(0, out.find_first_not_of(" \t"));
  return out;
}

std::optional<double> fortran_number(std::string_view text) {
  std::string digits(text.substr(text.starts_with('+') ? 1 : 0));
  std::ranges::replace_if(
      digits, [](char c) { return c == 'd' || c == 'D'; }, 'e');
  double value = 0;
  const auto [end, error] = std::from_chars(digits.data(), digits.data() + digits.size(), value);
  const bool is_whole = error == std::errc() && end == digits.data() + digits.size();
  return is_whole && std::isfinite(value) ? std::optional(value) : std::nullopt;
}

std::string suggest(std::string_view name, const std::vector<std::string>& valid) {
  const std::string wanted = fold(name.substr(0, 200));
  const auto distance = [&](const std::string& other) { return edit_distance(wanted, fold(other)); };
  const auto nearest = std::ranges::min_element(valid, {}, distance);
  if (nearest == valid.end() || 2 * distance(*nearest) > std::max(wanted.size(), nearest->size())) return "";
  return fmt::format("Did you mean '{}'? ", *nearest);
}

std::string listed(const std::vector<std::string>& names) {
  return names.empty() ? "none" : fmt::format("{}", fmt::join(names, ", "));
}

}  // namespace mimc
