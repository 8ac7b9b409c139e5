// meshio would do, but it refuses the heat-transfer elements, drops surfaces, and mixes up parts.
#include "mesh/input/abaqus_reader.hpp"

#include <numbers>
#include <set>
#include <unordered_map>

#include "mesh/input/abaqus_cards.hpp"
#include "mesh/input/element_list.hpp"
#include "support/fail.hpp"
#include "support/text.hpp"

namespace mimc {
namespace {

/// An Abaqus element in Gmsh's terms.
struct AbaqusType {
  int type;
  std::vector<int> order;  ///< for each of Gmsh's nodes, Abaqus's; empty if they agree
};

std::optional<AbaqusType> abaqus_type(const std::string& name) {
  static const std::map<std::pair<int, int>, AbaqusType> by_dimension_and_nodes = {
      {{1, 2}, {1, {}}},
      {{1, 3}, {8, {0, 2, 1}}},
      {{2, 3}, {2, {}}},
      {{2, 4}, {3, {}}},
      {{2, 6}, {9, {}}},
      {{2, 8}, {16, {}}},
      {{2, 9}, {10, {}}},
      {{3, 4}, {4, {}}},
      {{3, 5}, {7, {}}},
      {{3, 6}, {6, {}}},
      {{3, 8}, {5, {}}},
      {{3, 10}, {11, {0, 1, 2, 3, 4, 5, 6, 7, 9, 8}}},
      {{3, 15}, {18, {0, 1, 2, 3, 4, 5, 6, 8, 12, 7, 13, 14, 9, 11, 10}}},
      {{3, 20}, {17, {0, 1, 2, 3, 4, 5, 6, 7, 8, 11, 16, 9, 17, 10, 18, 19, 12, 15, 13, 14}}}};
  // The number after a family's name counts the nodes.
  static const std::vector<std::vector<std::string_view>> families_by_dimension = {
      {"t2d", "t3d", "dc1d", "dcc1d"},
      {"cps", "cpe", "cpeg", "cax", "dc2d", "dcc2d", "dcax", "dccax", "ac2d", "m3d", "r3d", "sfm3d", "ds",
       "s", "stri"},
      {"c3d", "dc3d", "dcc3d", "ac3d", "fc3d"}};
  for (int dimension = 1; dimension <= 3; ++dimension) {
    for (const std::string_view family : families_by_dimension[dimension - 1]) {
      if (!name.starts_with(family)) continue;
      const auto nodes = static_cast<int>(std::strtol(name.substr(family.size(), 2).c_str(), nullptr, 10));
      if (by_dimension_and_nodes.contains({dimension, nodes}))
        return by_dimension_and_nodes.at({dimension, nodes});
    }
  }
  return std::nullopt;
}

/// The corners of the faces S1, S2, ... of an element.
std::vector<std::vector<int>> sides_of(Shape shape) {
  if (shape != Shape::triangle && shape != Shape::quadrangle) return faces_of(shape);
  std::vector<std::vector<int>> sides;
  for (const auto& [from, to] : edges_of(shape)) sides.push_back({from, to});
  return sides;
}

class AbaqusReader {
 public:
  RawMesh read(const std::vector<Card>& cards) {
    std::map<std::string, std::span<const Card>> parts;
    const bool has_instances = std::ranges::count(cards, "instance", &Card::keyword) > 0;
    for (auto card = cards.begin(); card != cards.end(); ++card) {
      const auto until = [&](const char* end) {
        const auto first = card;
        card = std::min(std::ranges::find(card, cards.end(), end, &Card::keyword), cards.end() - 1);
        return std::span(first, card + 1);
      };
      if (card->keyword == "part" && has_instances) {
        const std::string name = fold(card->option("name"));
        parts[name] = until("end part");
      } else if (card->keyword == "instance") {
        const auto part = parts[fold(card->option("part"))];
        add_instance(part, until("end instance"));
      } else {
        take(*card);
      }
    }
    return finish();
  }

 private:
  using Element = ElementList::Element;
  /// By the name of an instance, which is empty outside them.
  struct Labels {
    std::unordered_map<std::int64_t, int> nodes, elements;
  };
  struct Set {
    std::string name;
    std::set<int> members;
    bool is_internal = false;
  };
  using Sets = std::map<std::string, Set>;  ///< by "instance.name", folded

  void add_instance(std::span<const Card> part, std::span<const Card> own) {
    const Card& head = own[0];
    const std::size_t first = list_.nodes.size();
    instance_ = fold(head.option("name"));
    for (const auto cards : {part, own}) {
      for (const Card& card : cards) take(card);
    }
    instance_.clear();
    // A shift, then a turn about the line through two points.
    const auto point = [&](std::size_t line, std::size_t k) {
      return Point{{head.real(head.lines[line], k), head.real(head.lines[line], k + 1),
                    head.real(head.lines[line], k + 2)}};
    };
    for (Point& node : std::span(list_.nodes).subspan(first)) {
      if (!head.lines.empty()) node = node + point(0, 0);
      if (head.lines.size() < 2) continue;
      const Point axis = unit(point(1, 3) - point(1, 0));
      const Point ray = node - point(1, 0);
      const double angle = head.real(head.lines[1], 6) * std::numbers::pi / 180;
      node = point(1, 0) + std::cos(angle) * ray + std::sin(angle) * cross(axis, ray) +
             (1 - std::cos(angle)) * dot(axis, ray) * axis;
    }
  }

  void take(const Card& card) {
    if (card.keyword == "node") add_nodes(card);
    if (card.keyword == "element") add_elements(card);
    if (card.keyword == "nset" || card.keyword == "elset") add_set(card);
    if (card.keyword == "surface") add_surface(card);
    const std::set<std::string> generators = {"ngen", "nfill", "ncopy", "nmap", "elgen", "elcopy"};
    if (generators.contains(card.keyword) || (card.keyword == "system" && !card.lines.empty()))
      card.reject(
          card.number,
          "this is not read. Export the mesh with all its nodes and elements listed, in global coordinates.");
  }

  Set& set_named(Sets& sets, const std::string& name) {
    return sets.try_emplace(instance_ + "." + fold(name), Set{name, {}, false}).first->second;
  }

  void add_nodes(const Card& card) {
    for (const Card::Line& line : card.lines) {
      const auto node = static_cast<int>(list_.nodes.size());
      labels_[instance_].nodes[std::llround(card.real(line, 0))] = node;
      list_.nodes.push_back({{card.real(line, 1), card.real(line, 2), card.real(line, 3)}});
      if (card.options.contains("nset")) set_named(node_sets_, card.option("nset")).members.insert(node);
    }
  }

  void add_elements(const Card& card) {
    const auto known = abaqus_type(fold(card.option("type")));
    if (!known) {
      card.reject(card.number,
                  fmt::format("elements of type '{}' are not read. Export only the solid or plane elements.",
                              card.option("type")));
    }
    const ElementType type = *element_type(known->type);
    Labels& labels = labels_[instance_];
    std::vector<std::int64_t> numbers;  // an element may run over several lines
    for (const Card::Line& line : card.lines) {
      for (std::size_t k = 0; k < line.fields.size(); ++k)
        numbers.push_back(std::llround(card.real(line, k)));
      if (std::ssize(numbers) <= type.nodes && &line != &card.lines.back()) continue;
      if (std::ssize(numbers) != type.nodes + 1)
        card.reject(line.number,
                    fmt::format("this element should have {} nodes. Save the file again.", type.nodes));
      const int number = labels.elements[numbers[0]] = static_cast<int>(list_.elements.size());
      Element& element = list_.elements.emplace_back(Element{type, {}});
      for (int i = 0; i < type.nodes; ++i) {
        const std::int64_t label = numbers[1 + (known->order.empty() ? i : known->order[i])];
        if (!labels.nodes.contains(label))
          card.reject(line.number,
                      fmt::format("node {} is not defined before it is used. Save the file again.", label));
        element.nodes.push_back(labels.nodes[label]);
      }
      if (card.options.contains("elset"))
        set_named(element_sets_, card.option("elset")).members.insert(number);
      numbers.clear();
    }
  }

  /// What a label or the name of a set stands for. Either may start with "instance.".
  std::set<int> members_of(const Card& card, int line, std::string name, bool are_nodes) {
    name = fold(name);
    std::string instance = card.options.contains("instance") ? fold(card.option("instance")) : instance_;
    if (const auto dot = name.find('.'); dot != std::string::npos && labels_.contains(name.substr(0, dot))) {
      instance = name.substr(0, dot);
      name.erase(0, dot + 1);
    }
    const Sets& sets = are_nodes ? node_sets_ : element_sets_;
    if (const auto set = sets.find(instance + "." + name); set != sets.end()) return set->second.members;
    const auto& labels = are_nodes ? labels_[instance].nodes : labels_[instance].elements;
    char* end = nullptr;
    const auto found = labels.find(std::strtoll(name.c_str(), &end, 10));
    if (*end != 0)
      card.reject(line,
                  fmt::format("the set '{}' is not defined before it is used. Save the file again.", name));
    return found == labels.end() ? std::set<int>() : std::set{found->second};
  }

  void add_set(const Card& card) {
    const bool are_nodes = card.keyword == "nset";
    Set& set = set_named(are_nodes ? node_sets_ : element_sets_, card.option(card.keyword));
    set.is_internal = card.options.contains("internal");
    for (const Card::Line& line : card.lines) {
      std::vector<std::string> names = line.fields;
      if (card.options.contains("generate")) {
        names.clear();
        const auto step = std::max(std::llround(card.real(line, 2)), 1LL);
        const auto first = std::llround(card.real(line, 0));
        const auto last = std::llround(card.real(line, 1));
        if (card.real(line, 1) - card.real(line, 0) > 1e8)
          card.reject(line.number, "this range is too long. Check it.");
        for (auto label = first; label <= last; label += step) names.push_back(std::to_string(label));
      }
      for (const std::string& name : names) set.members.merge(members_of(card, line.number, name, are_nodes));
    }
  }

  /// A side of an element, as an element of its own.
  int add_side(int element, const std::vector<int>& corners) {
    std::vector<int> nodes(corners.size());
    std::ranges::transform(corners, nodes.begin(),
                           [&](int corner) { return list_.elements[element].nodes[corner]; });
    list_.elements.push_back({*element_type(static_cast<int>(nodes.size()) - 1), nodes});
    return static_cast<int>(list_.elements.size()) - 1;
  }

  void add_surface(const Card& card) {
    const std::string type = fold(card.option("type"));
    if (type != "node" && type != "element" && !type.empty()) return;
    Set& surface = set_named(type == "node" ? node_sets_ : surfaces_, card.option("name"));
    surface.is_internal = card.options.contains("internal");
    for (const Card::Line& line : card.lines) {
      const std::string side = line.fields.size() > 1 ? fold(line.fields[1]) : "";
      for (const int member : members_of(card, line.number, line.fields[0], type == "node")) {
        if (type == "node" || side == "spos" || side == "sneg") {
          surface.members.insert(member);
          continue;
        }
        const auto sides = sides_of(list_.elements[member].type.shape);
        if (side.size() != 2 || side[1] < '1' || side[1] - '1' >= std::ssize(sides))
          card.reject(line.number,
                      "the side is not one of these elements' S1, S2, ... Name it, or use a node set.");
        surface.members.insert(add_side(member, sides[side[1] - '1']));
      }
    }
  }

  /// The sides that only one cell has, and whose corners are all in some node set.
  void add_sides_of_node_sets(int dimension) {
    std::vector<bool> is_listed(list_.nodes.size());
    for (const auto& [key, set] : node_sets_) {
      for (const int node : set.members) is_listed[node] = true;
    }
    std::map<std::set<int>, std::vector<std::pair<int, std::vector<int>>>> owners;
    for (int e = 0; e < std::ssize(list_.elements); ++e) {
      if (list_.elements[e].type.dimension != dimension) continue;
      for (const auto& corners : sides_of(list_.elements[e].type.shape)) {
        if (!std::ranges::all_of(corners,
                                 [&](int corner) { return is_listed[list_.elements[e].nodes[corner]]; }))
          continue;
        std::set<int> nodes;
        for (const int corner : corners) nodes.insert(list_.elements[e].nodes[corner]);
        owners[nodes].emplace_back(e, corners);
      }
    }
    for (const auto& [key, set] : node_sets_) {
      const auto holds = [&members = set.members](const auto& nodes) {
        return std::ranges::all_of(nodes, [&](int node) { return members.contains(node); });
      };
      // CAE pairs each node set with an element set: of the same faces or cells, or of the cells beside them.
      const auto is_meant = [&](int e) {
        return list_.elements[e].type.dimension < dimension || holds(list_.elements[e].nodes);
      };
      if (surfaces_.contains(key) ||
          (element_sets_.contains(key) && std::ranges::any_of(element_sets_[key].members, is_meant)))
        continue;
      Set sides{set.name, {}, set.is_internal};
      for (const auto& [nodes, cells] : owners) {
        if (cells.size() == 1 && holds(nodes))
          sides.members.insert(add_side(cells[0].first, cells[0].second));
      }
      element_sets_.erase(key);  // the cells beside it
      surfaces_[key] = std::move(sides);
    }
  }

  RawMesh finish() {
    int dimension = 0;
    for (const Element& element : list_.elements) dimension = std::max(dimension, element.type.dimension);
    if (dimension > 1) add_sides_of_node_sets(dimension);
    for (const Sets* sets : {&element_sets_, &surfaces_}) {
      for (const auto& [key, set] : *sets) {
        for (const int element : set.is_internal ? std::set<int>() : set.members)
          list_.add_to_group(set.name, element);
      }
    }
    return list_.raw_mesh();
  }

  ElementList list_;
  std::string instance_;
  std::map<std::string, Labels> labels_;
  Sets node_sets_, element_sets_, surfaces_;
};

}  // namespace

RawMesh read_abaqus(const std::filesystem::path& file) {
  return AbaqusReader().read(read_cards(file));
}

}  // namespace mimc
