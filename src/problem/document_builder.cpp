// TOML text -> Entry: the only file that sees toml++.
#include <toml++/toml.h>

#include <algorithm>
#include <optional>
#include <sstream>

#include "problem/document.hpp"
#include "support/fail.hpp"
#include "support/limits.hpp"
#include "support/text.hpp"

namespace mimc {
namespace {

bool has_decimal_comma(std::string_view line) {
  for (std::size_t i = 1; i + 1 < line.size() && line[i] != '#'; ++i) {
    if (line[i] == ',' && std::isdigit(line[i - 1] & 0x7f) != 0 && std::isdigit(line[i + 1] & 0x7f) != 0)
      return true;
  }
  return false;
}

/// The likely cause of a syntax error on `line`.
std::string remedy_for(std::string_view line) {
  const auto has = [&](std::string_view part) { return line.find(part) != std::string_view::npos; };
  if (has("\\")) return "A backslash in double quotes starts an escape: write paths with forward slashes.";
  if (has("“") || has("”") || has("‘") || has("’")) return "Replace the curly quotes with straight ones.";
  if (has("\xc2\xa0")) return "Replace the no-break space with a plain one.";
  if (has("−")) return "Replace the typographic minus sign with a hyphen.";
  if (has_decimal_comma(line)) return "If that is a decimal comma, write a point, as in 1.5.";
  if (line.starts_with('['))
    return "A name with spaces or accents needs quotes, as in [region.\"hot pipe\"].";
  return "Write each line as key = value, with text and formulas in quotes, and numbers as in 0.5 or 5e-1.";
}

/// toml++ recurses over dotted keys without a bound, so count them first.
void check_key_depth(const std::string& line, const std::string& place) {
  int depth = 0;
  for (const char letter : line) {
    if (letter == '#' && line.find_first_of("\"'") > line.find('#')) return;
    depth = letter == ',' || letter == '=' ? 0 : depth + (letter == '.' ? 1 : 0);
    if (depth > 8 * limits::kNesting)
      refuse("{}: keys nest more than {} deep. Flatten them.", place, limits::kNesting);
  }
}

/// TOML allows only ASCII in a bare key; people write [region.béton] and [region.hot pipe].
std::string quote_header_names(const std::string& line) {
  const auto open = line.find_first_not_of(" \t");
  const auto close = line.find(']');
  if (open == std::string::npos || line[open] != '[' || close == std::string::npos) return line;
  const std::string inside = line.substr(open + 1, close - open - 1);
  const auto dot = inside.find('.');
  const std::string table = fold(inside.substr(0, dot));
  if (inside.find_first_of("\"'\\") != std::string::npos ||
      std::ranges::count(std::array{"region", "boundary", "quantity", "field", "source", "statistic"},
                         table) == 0) {
    return line;
  }
  std::vector<std::string> parts;
  std::istringstream stream(inside);
  for (std::string part; std::getline(stream, part, '.');) {
    part.erase(part.find_last_not_of(' ') + 1);
    parts.push_back(part.erase(0, part.find_first_not_of(' ')));
  }
  parts[0] = table;
  return fmt::format("[\"{}\"{}", fmt::join(parts, "\".\""), line.substr(close));
}

toml::table parse_text(const ProblemSource& source) {
  if (std::ssize(source.text) > limits::kProblemBytes) {
    refuse("{}: the problem is over the limit of {} MiB. Shorten it.", source.name,
           limits::kProblemBytes >> 20);
  }
  std::vector<std::string> lines;
  std::string text;
  std::istringstream stream(source.text);
  for (std::string line; std::getline(stream, line);) {
    check_key_depth(line, fmt::format("{}:{}", source.name, lines.size() + 1));
    text += quote_header_names(line) + '\n';
    lines.push_back(std::move(line));
  }
  try {
    return toml::parse(text);
  } catch (const toml::parse_error& error) {
    const auto number = std::clamp<std::size_t>(error.source().begin.line, 1, lines.size());
    refuse("{}:{}: {}.\n    {:.200}\n{}", source.name, number, error.description(), lines[number - 1],
           remedy_for(lines[number - 1]));
  }
}

std::optional<toml::table> parse_assignment(const std::string& key, const std::string& value) {
  try {
    return toml::parse(key + " = " + value);
  } catch (const toml::parse_error&) {
    return std::nullopt;
  }
}

}  // namespace

class EntryBuilder {
 public:
  static Entry root(const ProblemSource& source) {
    Entry entry;
    entry.place_ = source.name;
    fill(entry, parse_text(source), source.name, 0);
    for (const auto& setting : source.settings) apply(entry, setting);
    return entry;
  }

 private:
  /// An empty `file` marks values that come from a setting.
  static void fill(Entry& entry, const toml::node& node, const std::string& file, int depth) {
    if (depth > limits::kNesting)
      entry.reject(fmt::format("it nests more than {} deep. Flatten it.", limits::kNesting));
    const auto add = [&](std::string_view key, const std::string& path, const toml::node& value) {
      Entry& child = entry.children_.emplace_back();
      child.key_ = key;
      child.path_ = path;
      child.place_ =
          file.empty() ? "setting " + path : fmt::format("{}:{}: {}", file, value.source().begin.line, path);
      fill(child, value, file, depth + 1);
    };
    if (const auto* table = node.as_table()) {
      std::vector<std::pair<std::string_view, const toml::node*>> pairs;
      for (const auto& [key, value] : *table) pairs.emplace_back(key.str(), &value);
      std::ranges::stable_sort(pairs, [](const auto& a, const auto& b) {
        return a.second->source().begin < b.second->source().begin;
      });
      for (const auto& [key, value] : pairs)
        add(key, fmt::format("{}{}{}", entry.path_, depth > 0 ? "." : "", key), *value);
    } else if (const auto* array = node.as_array()) {
      entry.kind_ = Entry::Kind::list;
      for (const auto& item : *array) add(entry.key_, entry.path_, item);
    } else if (const auto* text = node.as_string()) {
      entry.kind_ = Entry::Kind::text;
      entry.text_ = text->get();
    } else if (const auto* integer = node.as_integer()) {
      entry.kind_ = Entry::Kind::integer;
      entry.text_ = std::to_string(integer->get());
      entry.number_ = static_cast<double>(integer->get());
    } else if (const auto* truth = node.as_boolean()) {
      entry.kind_ = Entry::Kind::boolean;
      entry.number_ = truth->get() ? 1 : 0;
    } else {
      entry.kind_ = node.is_floating_point() ? Entry::Kind::real : Entry::Kind::other;
      entry.number_ = node.value_or(0.0);
    }
  }

  static void apply(Entry& root, const ProblemSource::Setting& setting) {
    check_key_depth(setting.key, "setting");
    const std::string key = quote_header_names("[" + setting.key + "]");
    const std::string bare = key.substr(1, key.size() - 2);
    std::ostringstream quoted;
    quoted << toml::value<std::string>(setting.value);
    auto table = parse_assignment(bare, setting.value);
    if (!table) table = parse_assignment(bare, quoted.str());
    if (!table) refuse("setting '{}': that is not a key. Write it as in estimator.sampling.", setting.key);
    Entry change;
    fill(change, *table, "", 0);
    merge(root, change);
  }

  static void merge(Entry& into, const Entry& change) {
    for (const Entry& child : change.children_) {
      auto* existing = const_cast<Entry*>(into.find(child.key_));
      if (existing == nullptr) {
        into.children_.push_back(child);
      } else if (existing->kind_ == Entry::Kind::table && child.kind_ == Entry::Kind::table &&
                 (child.find("distribution") == nullptr ||
                  child.children_.size() == 1)) {  // another law has other keys
        merge(*existing, child);
      } else {
        *existing = child;
      }
    }
    for (const Entry& child : change.children_) displace_rivals(into, child);
  }

  /// Setting one of several alternative keys removes those of them that the file gave.
  static void displace_rivals(Entry& table, const Entry& setting) {
    const std::vector<std::vector<std::string>> alternatives = {
        {"rel_tol", "abs_tol"},
        {"geometry", "files", "file"},
        {"temperature", "flux", "convection", "resistance"},
        {"temperature", "flux", "power", "resistance"},
        {"source", "power"},
        {"above", "below", "quantile", "tail_mean", "std", "main_effect", "total_effect"},
        {"variance", "cv"},
        {"angle", "axes"},
        {"point", "group"},
        {"region", "boundary"},
        {"point", "mean", "heat_flow", "field", "maximum", "minimum"}};
    const bool holds_names = std::ranges::count(table.path_, '.') == 0 && fold(table.key_) != "mesh" &&
                             fold(table.key_) != "estimator";
    for (const auto& keys : alternatives) {
      const auto among = [&](const Entry& entry) { return std::ranges::count(keys, fold(entry.key_)) > 0; };
      if (holds_names || !among(setting)) continue;
      std::erase_if(table.children_, [&](const Entry& other) {
        return among(other) && fold(other.key_) != fold(setting.key_) &&
               !other.place_.starts_with("setting ");
      });
    }
  }
};

Entry Entry::parse(const ProblemSource& source) {
  return EntryBuilder::root(source);
}

}  // namespace mimc
