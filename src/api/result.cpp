#include "mimc/config.hpp"
#include "mimc/mimc.hpp"
#include "support/fail.hpp"
#include "support/text.hpp"

namespace mimc {
namespace {

template <class Item>
const Item& item_named(const std::vector<Item>& items, std::string_view name, const char* one,
                       const char* many) {
  std::vector<std::string> names;
  for (const Item& item : items) {
    if (item.name == name) return item;
    names.push_back(item.name);
  }
  refuse("there is no {} '{}'. {}The {} are: {}.", one, name, suggest(name, names), many, listed(names));
}

}  // namespace

const char* version() {
  return config::kVersion;
}

const Quantity& Result::operator[](std::string_view name) const {
  return item_named(quantities, name, "quantity", "quantities");
}

const StatisticEstimate& Result::statistic(std::string_view name) const {
  return item_named(statistics, name, "statistic", "statistics");
}

}  // namespace mimc
