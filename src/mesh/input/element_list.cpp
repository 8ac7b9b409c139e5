#include "mesh/input/element_list.hpp"

#include <map>

#include "support/interrupt.hpp"
#include "support/text.hpp"

namespace mimc {

void ElementList::add_to_group(const std::string& name, int element) {
  const int dimension = elements[element].type.dimension;
  const auto is_spelt_so = [&](const Group& group) {
    return group.dimension == dimension && group.name == name;
  };
  const auto is_alike = [&](const Group& group) {
    return group.dimension == dimension && fold(group.name) == fold(name);
  };
  auto group = std::ranges::find_if(groups_, is_spelt_so);
  if (group == groups_.end()) group = std::ranges::find_if(groups_, is_alike);
  if (group == groups_.end())
    group = groups_.insert(group, {dimension, static_cast<int>(groups_.size()) + 1, name, {}, 0});
  tags_.resize(elements.size());
  tags_[element].insert(group->tag);
}

RawMesh ElementList::raw_mesh() const {
  RawMesh raw;
  raw.nodes = nodes;
  raw.names = groups_;
  std::map<std::pair<int, std::set<int>>, int> entity_of;
  for (int e = 0; e < std::ssize(elements); ++e) {
    check_interrupt_at(e);
    const int dimension = elements[e].type.dimension;
    const std::set<int> tags = e < std::ssize(tags_) ? tags_[e] : std::set<int>();
    const auto [entry, is_new] =
        entity_of.try_emplace({dimension, tags}, static_cast<int>(raw.entities.size()));
    if (is_new) raw.entities.push_back({dimension, 0, {tags.begin(), tags.end()}});
    raw.add_element(elements[e].type, elements[e].nodes, entry->second);
  }
  return raw;
}

}  // namespace mimc
