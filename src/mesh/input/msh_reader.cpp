#include "mesh/input/msh_reader.hpp"

#include <map>
#include <unordered_map>
#include <utility>

#include "mesh/input/msh_cursor.hpp"
#include "support/interrupt.hpp"
#include "support/limits.hpp"
#include "support/text.hpp"

namespace mimc {
namespace {

constexpr std::int64_t kGroupsPerEntity = 256;

class Reader {
 public:
  Reader(std::string_view bytes, const std::string& name, bool with_data)
      : in_(bytes, name), with_data_(with_data), dense_tags_(bytes.size() / 4) {}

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
        "this is not a Gmsh mesh of format 2.2 or 4.1. Convert an older one with: gmsh FILE -save -format "
        "msh41 -o new.msh. Other formats are known by their endings: .inp, .unv, .vtu, .vtk, .xdmf and "
        ".med.");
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
    } else if (section == "ElementData" && with_data_) {
      read_data();
    } else if (section == "Periodic") {
      read_periodic();
      return false;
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

  /// The rest of the line, with no quotes.
  std::string read_name() {
    std::string_view name = in_.until("\n");
    name = name.substr(0, name.find_last_not_of(" \t\r") + 1);
    name.remove_prefix(std::min(name.size(), name.find_first_not_of(" \t")));
    if (name.size() >= 2 && name.starts_with('"') && name.ends_with('"'))
      name = name.substr(1, name.size() - 2);
    return decode_text(name);
  }

  /// Its header has texts, of which the first is its name; times; and a step, the components and the count.
  void read_data() {
    const auto count_of = [&](const char* items) {
      return in_.checked(in_.text<std::uint64_t>(), limits::kCells, items);
    };
    RawMesh::Data& data = raw_.data.emplace_back();
    for (std::int64_t k = 0, texts = count_of("texts"); k < texts && !in_.at_end(); ++k) {
      if (std::string text = read_name(); k == 0) data.name = std::move(text);
    }
    for (auto left = count_of("times"); left > 0; --left) in_.text<double>();
    std::vector<int> header;
    for (auto left = count_of("numbers"); left > 0; --left) header.push_back(in_.text<int>());
    if (header.size() < 3 || header[1] < 1 || header[1] > 9)
      in_.reject("the header must give 1 to 9 components, and the number of elements. Save the data again.");
    data.components = header[1];
    in_.until("\n");
    for (auto left = in_.checked(header[2], limits::kCells, "values"); left > 0; --left) {
      data.tags.push_back(in_.integer());
      for (int k = 0; k < data.components; ++k) data.values.push_back(in_.real());
    }
  }

  void read_names() {
    for (auto left = in_.checked(in_.text<std::uint64_t>(), limits::kCells, "names"); left > 0; --left) {
      const int dimension = in_.text<int>();
      const int tag = in_.text<int>();
      const std::string name = read_name();
      if (!name.empty() && dimension >= 0 && dimension <= 3)
        raw_.names.push_back({dimension, tag, name, {}, 0});
    }
  }

  /// A tag's sign gives only an orientation.
  int entity(int dimension, int number, std::vector<int> tags) {
    for (int& tag : tags) tag = std::abs(std::max(tag, -std::numeric_limits<int>::max()));
    const auto [entry, is_new] =
        known_entities_.try_emplace({dimension, number, tags}, static_cast<int>(raw_.entities.size()));
    if (is_new) raw_.entities.push_back({dimension, number, std::move(tags)});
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
    int number = tag;
    bool is_seam = false;  // between partitions; it bears the tags of a group of higher dimension
    if (partitioned) {
      is_seam = in_.integer() != dimension;
      number = in_.integer();
      read_tags(limits::kCells);
    }
    for (int i = 0; i < (dimension == 0 ? 3 : 6); ++i) in_.real();
    auto physical = read_tags(kGroupsPerEntity);
    if (dimension > 0) read_tags(limits::kCells);
    entity_by_tag_[{dimension, tag}] = is_seam ? 0 : entity(dimension, number, std::move(physical));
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

  void read_element(const ElementType& type, std::uint64_t own_tag, int of_entity) {
    element_.clear();
    for (int i = 0; i < type.nodes; ++i) {
      const std::uint64_t tag = version_ == 4 ? in_.size() : in_.integer();
      if (type.dimension == 0 && node_number(tag) < 0) return;
      if (const int node = node_number(tag); node >= 0 || i >= type.corners) {
        element_.push_back(node);
        continue;
      }
      if (in_.at_end()) in_.reject_as_cut_short();
      in_.reject(fmt::format(
          "an element uses node {}, which is not defined. Save the whole mesh in one file.", tag));
    }
    raw_.add_element(type, element_, of_entity);
    const std::size_t count = raw_.by_dimension[type.dimension].entity.size();
    if (with_data_) raw_.by_dimension[type.dimension].tags.resize(count, own_tag);
    if (count > limits::kCells) in_.checked(count, limits::kCells, "cells");
    check_interrupt_at(++elements_read_);
  }

  /// In MSH 2 an element's tags are its physical group, or zero, and its entity.
  void read_tagged_element(const ElementType& type, int own_tag, int tag_count) {
    std::array<int, 3> key = {type.dimension, 0, 0};
    for (int i = 0; i < tag_count; ++i) {
      const int tag = in_.integer();
      if (i < 2) key[1 + i] = tag;
    }
    if (std::exchange(last_key_, key) != key)
      last_entity_ = entity(key[0], key[2], key[1] == 0 ? std::vector<int>() : std::vector{key[1]});
    read_element(type, own_tag, last_entity_);
  }

  /// Only to warn of it, so a section that cannot be read is passed over.
  void read_periodic() {
    MshCursor in = in_;
    in.encoding.binary &= version_ == 4;
    try {
      in.until("\n");
      for (auto links = in.checked(in.size(), limits::kCells, "links"); links > 0; --links) {
        raw_.periodic.push_back({in.integer(), in.integer(), in.integer()});
        if (version_ == 4) {
          for (auto left = in.checked(in.size(), 16, "factors"); left > 0; --left) in.real();
        } else if (MshCursor ahead = in; ahead.word() == "Affine") {
          for (int word = 0; word <= 16; ++word) in.word();
        }
        for (auto left = 2 * in.checked(in.size(), limits::kNodes, "nodes"); left > 0; --left) in.size();
      }
    } catch (const InputError&) {
      return;
    }
  }

  void read_element_list() {
    auto left = in_.checked(in_.text<std::uint64_t>(), limits::kCells, "elements");
    for (in_.until("\n"); left > 0;) {
      const int tag_in_text = in_.encoding.binary ? 0 : in_.integer();
      const ElementType type = read_type();
      const int run = in_.encoding.binary ? in_.integer() : 1;
      const int tag_count = in_.integer();
      for (int i = 0; i < run; ++i, --left)
        read_tagged_element(type, in_.encoding.binary ? in_.integer() : tag_in_text, tag_count);
    }
  }

  void read_element_blocks() {
    for (auto blocks = read_block_count(limits::kCells, "elements"); blocks > 0; --blocks) {
      const int dimension = in_.integer();
      const int tag = in_.integer();
      const ElementType type = read_type();
      const auto listed = entity_by_tag_.find({dimension, tag});
      const int of_entity = listed == entity_by_tag_.end() ? entity(type.dimension, tag, {}) : listed->second;
      for (auto left = in_.checked(in_.size(), limits::kCells, "elements"); left > 0; --left)
        read_element(type, in_.size(), of_entity);
    }
  }

  MshCursor in_;
  bool with_data_;
  RawMesh raw_;
  int version_ = 0;
  std::map<std::tuple<int, int, std::vector<int>>, int> known_entities_;
  std::map<std::pair<int, int>, int> entity_by_tag_;
  std::array<int, 3> last_key_ = {-1, 0, 0};
  int last_entity_ = 0;
  std::vector<int> element_;
  std::int64_t elements_read_ = 0;
  std::uint64_t dense_tags_;  ///< node tags below this index a table no larger than the file
  std::vector<int> dense_numbers_;
  std::unordered_map<std::uint64_t, int> sparse_numbers_;
};

}  // namespace

RawMesh read_msh(std::string_view bytes, const std::string& name, bool with_data) {
  if (bytes.empty()) refuse("{}: the file is empty. Save the mesh again.", name);
  std::string decoded;
  if (is_wide_text(bytes) || bytes.starts_with("\xef\xbb\xbf") ||
      bytes.find('\n') == std::string_view::npos || bytes.ends_with('\x1a')) {
    decoded = decode_text(bytes);
    bytes = decoded;
  }
  return Reader(bytes, name, with_data).read();
}

}  // namespace mimc
