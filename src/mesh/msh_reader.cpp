#include "mesh/msh_reader.hpp"

#include <unordered_map>

#include "mesh/element_types.hpp"
#include "mesh/msh_cursor.hpp"
#include "mesh/raw_mesh.hpp"
#include "support/limits.hpp"
#include "support/text.hpp"

namespace mimc {
namespace {

constexpr std::int64_t kGroupsPerEntity = 256;

class Reader {
 public:
  Reader(std::string_view bytes, const std::string& name) : in_(bytes, name), dense_tags_(bytes.size() / 4) {}

  RawMesh read() {
    while (!in_.at_end()) {
      const std::string_view header = in_.word();
      if (!header.starts_with('$')) {
        if (version_ == 0) reject_as_foreign();
        in_.reject(fmt::format("'{}' follows the section. Save the file again.", MshCursor::shown(header)));
      }
      in_.section = MshCursor::shown(header.substr(1));
      const std::string end = "$End" + in_.section;
      if (!read_section()) {
        in_.until(end);
      } else if (const auto last = in_.word(); last != end) {
        if (in_.at_end()) in_.reject_as_cut_short();
        in_.reject(fmt::format("expected {}, found '{}'. A count is wrong: save the file again.", end,
                               MshCursor::shown(last)));
      }
    }
    if (version_ == 0) reject_as_foreign();
    return std::move(raw_);
  }

 private:
  [[noreturn]] void reject_as_foreign() const {
    in_.reject(
        "this is not a Gmsh mesh of format 2.2 or 4.1. Convert it with: gmsh FILE -save -format msh41");
  }

  /// False for a section that we do not need.
  bool read_section() {
    const std::string& section = in_.section;
    if (section == "Comments") return false;
    if (section != "MeshFormat" && version_ == 0) reject_as_foreign();
    if (section == "MeshFormat") {
      read_format();
    } else if (section == "PhysicalNames") {
      read_names();
    } else if (version_ == 4 && (section == "Entities" || section == "PartitionedEntities")) {
      read_entities(section != "Entities");
    } else if (section == "Nodes" || section == "ParametricNodes") {
      version_ == 4 ? read_node_blocks() : read_node_list(section != "Nodes");
    } else if (section == "Elements") {
      version_ == 4 ? read_element_blocks() : read_element_list();
    } else {
      return false;
    }
    return true;
  }

  void read_format() {
    const auto version = in_.text<double>();
    if (version != 4.1 && !(version >= 2 && version < 3)) reject_as_foreign();
    version_ = static_cast<int>(version);
    const bool binary = in_.text<int>() != 0;
    const int data_size = in_.text<int>();
    if (!binary) return;
    if (data_size != 8 && (data_size != 4 || version_ != 4)) reject_as_foreign();
    if (in_.until("\n").ends_with('\r')) {
      in_.reject(
          "the line ends of this binary file were converted, which destroys it. Copy it again, as binary.");
    }
    in_.encoding = {.binary = true, .swapped = false, .size_bytes = data_size};
    const int one = in_.integer();
    if (one != 1 && one != 1 << 24) reject_as_foreign();
    in_.encoding.swapped = one != 1;
  }

  void read_names() {
    for (auto left = in_.checked(in_.text<std::uint64_t>(), limits::kCells, "names"); left > 0; --left) {
      const int dimension = in_.text<int>();
      const int tag = in_.text<int>();
      std::string_view name = in_.until("\n");
      name = name.substr(0, name.find_last_not_of(" \t\r") + 1);
      name.remove_prefix(std::min(name.size(), name.find_first_not_of(" \t")));
      if (name.size() >= 2 && name.starts_with('"') && name.ends_with('"'))
        name = name.substr(1, name.size() - 2);
      if (!name.empty()) raw_.names[{dimension, tag}] = decode_text(name);
    }
  }

  /// A tag's sign gives only an orientation.
  int tag_set(std::vector<int> tags) {
    for (int& tag : tags) tag = std::abs(std::max(tag, -std::numeric_limits<int>::max()));
    const auto [entry, is_new] = known_tag_sets_.try_emplace(tags, static_cast<int>(raw_.tag_sets.size()));
    if (is_new) raw_.tag_sets.push_back(std::move(tags));
    return entry->second;
  }

  std::vector<int> read_tags(std::int64_t limit) {
    std::vector<int> tags;
    for (auto left = in_.checked(in_.size(), limit, "tags"); left > 0; --left) tags.push_back(in_.integer());
    return tags;
  }

  void read_entities(bool partitioned) {
    in_.until("\n");
    if (partitioned) {
      in_.size();
      for (auto left = 2 * in_.checked(in_.size(), limits::kCells, "entities"); left > 0; --left)
        in_.integer();
    }
    std::array<std::int64_t, 4> counts{};
    for (auto& count : counts) count = in_.checked(in_.size(), limits::kCells, "entities");
    for (int dimension = 0; dimension < 4; ++dimension) {
      for (auto left = counts[dimension]; left > 0; --left) read_entity(dimension, partitioned);
    }
  }

  void read_entity(int dimension, bool partitioned) {
    const int tag = in_.integer();
    bool is_seam = false;  // between partitions; it bears the tags of a group of higher dimension
    if (partitioned) {
      is_seam = in_.integer() != dimension;
      in_.integer();
      read_tags(limits::kCells);
    }
    for (int i = 0; i < (dimension == 0 ? 3 : 6); ++i) in_.real();
    auto physical = read_tags(kGroupsPerEntity);
    if (dimension > 0) read_tags(limits::kCells);
    entity_tag_set_[{dimension, tag}] = is_seam ? 0 : tag_set(std::move(physical));
  }

  int& node_number(std::uint64_t tag) {
    if (tag >= dense_tags_) return sparse_numbers_.try_emplace(tag, -1).first->second;
    if (tag >= dense_numbers_.size()) dense_numbers_.resize(tag + 1, -1);
    return dense_numbers_[tag];
  }

  void read_node(std::uint64_t tag) {
    Point point{};
    for (double& coordinate : point) {
      coordinate = in_.real();
      if (!std::isfinite(coordinate))
        in_.reject(fmt::format("node {} is not at a finite place. Mesh again.", tag));
    }
    int& number = node_number(tag);
    if (number >= 0 && raw_.nodes[number] != point) {
      in_.reject(fmt::format("node {} is defined twice. Renumber the nodes.", tag));
    }
    if (number >= 0) return;
    number = static_cast<int>(raw_.nodes.size());
    raw_.nodes.push_back(point);
    if (number >= limits::kNodes) in_.checked(raw_.nodes.size(), limits::kNodes, "nodes");
  }

  void skip_parameters(int dimension) {
    for (int i = 0; i < std::min(dimension, 3); ++i) in_.real();
  }

  void read_node_list(bool parametric) {
    auto left = in_.checked(in_.text<std::uint64_t>(), limits::kNodes, "nodes");
    for (in_.until("\n"); left > 0; --left) {
      read_node(in_.integer());
      if (!parametric) continue;
      const int dimension = in_.integer();
      in_.integer();
      skip_parameters(dimension % 3);  // a volume's nodes have none
    }
  }

  /// The number of blocks, from the line that opens $Nodes and $Elements in MSH 4.
  std::int64_t read_block_count(std::int64_t limit, const char* items) {
    in_.until("\n");
    const auto blocks = in_.checked(in_.size(), limits::kCells, "blocks");
    in_.checked(in_.size(), limit, items);
    in_.size();
    in_.size();
    return blocks;
  }

  void read_node_blocks() {
    std::vector<std::uint64_t> tags;
    for (auto blocks = read_block_count(limits::kNodes, "nodes"); blocks > 0; --blocks) {
      const int dimension = in_.integer();
      in_.integer();
      const bool parametric = in_.integer() != 0;
      tags.clear();
      for (auto left = in_.checked(in_.size(), limits::kNodes, "nodes"); left > 0; --left)
        tags.push_back(in_.size());
      for (const auto tag : tags) {
        read_node(tag);
        if (parametric) skip_parameters(dimension);
      }
    }
  }

  ElementType read_type() {
    const int number = in_.integer();
    const auto type = element_type(number);
    if (!type)
      in_.reject(fmt::format("element type {} is not supported. Save with Mesh.ElementOrder = 1.", number));
    return *type;
  }

  void read_element(const ElementType& type, int tags) {
    std::array<int, 8> corners{};
    for (int i = 0; i < type.nodes; ++i) {
      const std::uint64_t tag = version_ == 4 ? in_.size() : in_.integer();
      if (i >= type.corners || type.dimension == 0) continue;
      corners[i] = node_number(tag);
      if (corners[i] >= 0) continue;
      if (in_.at_end()) in_.reject_as_cut_short();
      in_.reject(fmt::format(
          "an element uses node {}, which is not defined. Save the whole mesh in one file.", tag));
    }
    if (type.dimension == 0) return;
    auto& simplices = raw_.by_dimension[type.dimension];
    split_into_simplices(type, std::span(corners).first(type.corners), raw_.nodes, simplices.nodes);
    simplices.tag_set.resize(simplices.nodes.size() / (type.dimension + 1), tags);
    if (std::ssize(simplices.tag_set) > limits::kCells)
      in_.checked(simplices.tag_set.size(), limits::kCells, "cells");
    raw_.was_split |= type.corners > type.dimension + 1;
    raw_.was_higher_order |= type.nodes > type.corners;
  }

  /// In MSH 2 the first of an element's tags is its physical group, or zero.
  void read_tagged_element(const ElementType& type, int tag_count) {
    int physical = 0;
    for (int i = 0; i < tag_count; ++i) {
      const int tag = in_.integer();
      if (i == 0) physical = tag;
    }
    read_element(type, physical == 0 ? 0 : tag_set({physical}));
  }

  void read_element_list() {
    auto left = in_.checked(in_.text<std::uint64_t>(), limits::kCells, "elements");
    for (in_.until("\n"); left > 0;) {
      if (!in_.encoding.binary) in_.integer();
      const ElementType type = read_type();
      const int run = in_.encoding.binary ? in_.integer() : 1;
      const int tag_count = in_.integer();
      for (int i = 0; i < run; ++i, --left) {
        if (in_.encoding.binary) in_.integer();
        read_tagged_element(type, tag_count);
      }
    }
  }

  void read_element_blocks() {
    for (auto blocks = read_block_count(limits::kCells, "elements"); blocks > 0; --blocks) {
      const int dimension = in_.integer();
      const int tags = entity_tag_set_[{dimension, in_.integer()}];
      const ElementType type = read_type();
      for (auto left = in_.checked(in_.size(), limits::kCells, "elements"); left > 0; --left) {
        in_.size();
        read_element(type, tags);
      }
    }
  }

  MshCursor in_;
  RawMesh raw_;
  int version_ = 0;
  std::map<std::vector<int>, int> known_tag_sets_;
  std::map<std::pair<int, int>, int> entity_tag_set_;
  std::uint64_t dense_tags_;  ///< node tags below this index a table no larger than the file
  std::vector<int> dense_numbers_;
  std::unordered_map<std::uint64_t, int> sparse_numbers_;
};

}  // namespace

Mesh read_msh(std::string_view bytes, const std::string& name) {
  if (bytes.empty()) refuse("{}: the file is empty. Save the mesh again.", name);
  std::string decoded;
  if (is_wide_text(bytes) || bytes.starts_with("\xef\xbb\xbf") ||
      bytes.find('\n') == std::string_view::npos || bytes.ends_with('\x1a')) {
    decoded = decode_text(bytes);
    bytes = decoded;
  }
  return build_mesh(Reader(bytes, name).read(), name);
}

}  // namespace mimc
