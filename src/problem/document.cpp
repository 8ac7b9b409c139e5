#include "problem/document.hpp"

#include <algorithm>

#include "support/fail.hpp"
#include "support/text.hpp"

namespace mimc {

void Entry::reject(const std::string& fault_and_remedy) const {
  refuse("{}: {}", place_, fault_and_remedy);
}

const std::vector<Entry>& Entry::entries() const {
  if (kind_ != Kind::table) reject(fmt::format("expected a table. Write [{}] with its keys below.", path_));
  return children_;
}

void Entry::allow_only(const std::vector<std::string>& keys) const {
  for (const Entry& entry : entries()) {
    if (std::ranges::find(keys, fold(entry.key_)) == keys.end()) {
      entry.reject(
          fmt::format("unknown key. {}The keys here are: {}.", suggest(entry.key_, keys), listed(keys)));
    }
    if (const Entry* first = find(entry.key_); first != &entry) {
      entry.reject(fmt::format("this repeats '{}' in another letter case. Remove one.", first->key_));
    }
  }
}

const Entry* Entry::find(const std::string& key) const {
  const auto found =
      std::ranges::find(entries(), fold(key), [](const Entry& entry) { return fold(entry.key_); });
  return found == children_.end() ? nullptr : &*found;
}

const Entry& Entry::require(const std::string& key, const std::string& example) const {
  const Entry* entry = find(key);
  if (entry == nullptr) reject(fmt::format("'{}' is missing. Add, for example: {}", key, example));
  return *entry;
}

int Entry::one_of(const std::vector<std::string>& keys) const {
  const auto present = [&](const std::string& key) { return find(key) != nullptr; };
  if (std::ranges::count_if(keys, present) != 1)
    reject(fmt::format("give exactly one of: {}.", listed(keys)));
  return static_cast<int>(std::ranges::find_if(keys, present) - keys.begin());
}

const Entry* Entry::at_most_one_of(const std::vector<std::string>& keys) const {
  const auto present = [&](const std::string& key) { return find(key) != nullptr; };
  return std::ranges::none_of(keys, present) ? nullptr : find(keys[one_of(keys)]);
}

std::span<const Entry> Entry::entries_of(const std::string& key) const {
  const Entry* table = find(key);
  return table == nullptr ? std::span<const Entry>() : table->entries();
}

std::vector<double> Entry::numbers() const {
  std::vector<double> all;
  std::ranges::transform(items(), std::back_inserter(all), &Entry::number);
  return all;
}

std::filesystem::path Entry::path(const ProblemSource& source) const {
  // In double quotes, \t, \n and the like have already turned into control characters.
  if (std::ranges::any_of(text(), [](unsigned char letter) { return letter == '\\' || letter < ' '; }))
    reject("the path has a backslash, as on Windows. Write it with forward slashes.");
  return (std::filesystem::path(source.folder) / text_).lexically_normal();
}

int Entry::position_among(const std::vector<std::string>& names, const std::string& kind) const {
  auto found = std::ranges::find(names, text());
  if (found == names.end()) found = std::ranges::find(names, fold(text_), fold);
  if (found == names.end())
    reject(fmt::format("there is no {} '{}'. {}Name one of: {}.", kind, text_, suggest(text_, names),
                       listed(names)));
  return static_cast<int>(found - names.begin());
}

std::vector<Entry> Entry::items() const {
  if (!is_list()) return {*this};
  if (children_.empty()) reject("the list is empty. Give at least one value.");
  return children_;
}

void Entry::bind(const std::shared_ptr<const Parameters>& parameters) {
  parameters_ = parameters;
  for (Entry& child : children_) child.bind(parameters);
}

Entry Entry::with_parameters(const std::shared_ptr<const Parameters>& parameters) const {
  Entry copy = *this;
  copy.bind(parameters);
  return copy;
}

std::string Entry::formula() const {
  return kind_ == Kind::text ? text_ : expression().text();
}

Expression Entry::expression() const {
  if (kind_ == Kind::text) {
    const std::string text = parameters_ ? parameters_->expanded(text_, place_) : text_;
    if (parameters_ && parameters_->names_random(text)) {
      reject(
          "this cannot be random. Name only constants here. A conductivity, source, power, flux, "
          "temperature, convection or resistance can be.");
    }
    return {text, place_};
  }
  if (kind_ != Kind::integer && kind_ != Kind::real) reject("expected a number. Write one, as in 1.5.");
  if (!std::isfinite(number_)) reject(fmt::format("it is {}. Give a finite number.", number_));
  return {number_, place_};
}

bool Entry::boolean() const {
  if (kind_ != Kind::boolean) reject("expected true or false, with no quotes.");
  return number_ != 0;
}

double Entry::non_negative() const {
  const double value = number();
  if (value < 0) reject(fmt::format("it is negative ({}). Give zero or more.", value));
  return value;
}

double Entry::number() const {
  const Expression value = expression();
  if (!value.is_constant()) reject("this cannot depend on x, y or z. Give a number.");
  return value.evaluator()({});
}

double Entry::positive(bool may_be_infinite) const {
  const double value = may_be_infinite && number_ == kInfinity ? number_ : number();
  if (value <= 0) reject(fmt::format("it is {}. Give a positive number.", value));
  return value;
}

std::int64_t Entry::integer(std::int64_t lowest, std::int64_t highest) const {
  const double real = number();
  const bool whole = kind_ == Kind::integer || (real == std::floor(real) && std::abs(real) <= 0x1p53);
  const std::int64_t value = kind_ == Kind::integer ? std::stoll(text_) : whole ? std::llround(real) : 0;
  if (!whole || value < lowest || value > highest) {
    reject(fmt::format("it is {}. Give a whole number from {} to {}.", real, lowest, highest));
  }
  return value;
}

const std::string& Entry::text() const {
  if (!is_text()) reject("expected text. Write it in quotes.");
  return text_;
}

}  // namespace mimc
