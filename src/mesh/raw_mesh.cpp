#include "mesh/raw_mesh.hpp"

#include <numeric>

#include "support/fail.hpp"
#include "support/limits.hpp"

namespace mimc {
namespace {

/// The position along Morton's curve through `box`.
class Curve {
 public:
  explicit Curve(const Box& box) : low_(box.low), scale_((0x1p21 - 2) / std::ranges::max(box.size())) {}

  std::uint64_t operator()(const Point& point) const {
    std::uint64_t key = 0;
    for (int axis = 0; axis < 3; ++axis) {
      // The odd offset keeps round coordinates away from the steps.
      const double step = std::clamp((point[axis] - low_[axis]) * scale_ + 0.3183, 0.0, 0x1p21 - 1);
      key |= spread(static_cast<std::uint64_t>(step)) << axis;
    }
    return key;
  }

 private:
  /// Moves bit i to bit 3i.
  static std::uint64_t spread(std::uint64_t bits) {
    bits = (bits | bits << 32) & 0x001f00000000ffff;
    bits = (bits | bits << 16) & 0x001f0000ff0000ff;
    bits = (bits | bits << 8) & 0x100f00f00f00f00f;
    bits = (bits | bits << 4) & 0x10c30c30c30c30c3;
    return (bits | bits << 2) & 0x1249249249249249;
  }

  Point low_;
  double scale_;
};

struct Listed {
  std::uint64_t position = 0;
  std::array<int, 4> nodes{};  ///< in increasing order
  int tag_set = 0;
  auto operator<=>(const Listed&) const = default;
};

class Builder {
 public:
  Builder(const RawMesh& raw, const std::string& name) : raw_(raw), name_(name) {}

  Mesh build() {
    mesh_.dimension = raw_.by_dimension[3].nodes.empty() ? 2 : 3;
    if (raw_.by_dimension[mesh_.dimension].nodes.empty()) {
      refuse(
          "{}: it has no triangles or tetrahedra. Gmsh saves only what is in a physical group, so add a "
          "Physical Surface (2D) or Physical Volume (3D), and mesh in that dimension.",
          name_);
    }
    keep_used_nodes();
    const Box box = mesh_.bounds(all_nodes());
    check_extent(box);
    const Curve curve(box);
    add_simplices(mesh_.dimension, curve, mesh_.cells);
    add_simplices(mesh_.dimension - 1, curve, mesh_.facets);
    for (auto& [key, group] : groups_) mesh_.groups.push_back(std::move(group));
    check_cell_sizes();
    find_twin_nodes(curve, norm(box.size()));
    if (raw_.was_split) mesh_.notes.emplace_back("cells were split into linear simplices");
    if (raw_.was_higher_order)
      mesh_.notes.emplace_back("higher-order cells were reduced to linear simplices");
    mesh_.update_hash();
    return std::move(mesh_);
  }

 private:
  [[nodiscard]] std::vector<int> all_nodes() const {
    std::vector<int> all(mesh_.nodes.size());
    std::iota(all.begin(), all.end(), 0);
    return all;
  }

  void keep_used_nodes() {
    renumbered_.assign(raw_.nodes.size(), -1);
    for (const int node : raw_.by_dimension[mesh_.dimension].nodes) renumbered_[node] = 0;
    for (std::size_t node = 0; node < raw_.nodes.size(); ++node) {
      if (renumbered_[node] < 0) continue;
      renumbered_[node] = mesh_.node_count();
      mesh_.nodes.push_back(raw_.nodes[node]);
    }
  }

  void check_extent(const Box& box) {
    const double extent = std::ranges::max(box.size());
    if (extent < 1e-30 || extent > 1e30)
      refuse("{}: the mesh is {:g} across. Check its coordinates.", name_, extent);
    if (mesh_.dimension == 3) return;
    if (box.size()[2] > 1e-9 * extent) {
      refuse(
          "{}: it is a surface that is not in a plane z = constant. Draw a 2D part in x and y; for a 3D "
          "part, "
          "add a Physical Volume and mesh in 3D.",
          name_);
    }
    for (Point& node : mesh_.nodes) node[2] = box.low[2];
  }

  Group& group(int dimension, int tag) {
    const auto [entry, is_new] = groups_.try_emplace({dimension, tag});
    if (is_new) {
      const auto named = raw_.names.find(entry->first);
      entry->second = {
          dimension, tag, named == raw_.names.end() ? std::to_string(tag) : named->second, {}, 0};
    }
    return entry->second;
  }

  /// MSH 2 repeats an element for each group that holds it; sorting brings the repeats together.
  void add_simplices(int dimension, const Curve& curve, std::vector<int>& out) {
    const auto& simplices = raw_.by_dimension[dimension];
    const std::size_t size = dimension + 1;
    std::vector<Listed> list;
    list.reserve(simplices.tag_set.size());
    for (std::size_t s = 0; s < simplices.tag_set.size(); ++s) {
      Listed item{.tag_set = simplices.tag_set[s]};
      const auto nodes = std::span(item.nodes).first(size);
      for (std::size_t i = 0; i < size; ++i) nodes[i] = renumbered_[simplices.nodes[s * size + i]];
      std::ranges::partial_sort(nodes, nodes.end());
      if (nodes[0] < 0) {
        for (const int tag : raw_.tag_sets[item.tag_set]) ++group(dimension, tag).detached;
      } else if (dimension == mesh_.dimension || !raw_.tag_sets[item.tag_set].empty()) {
        item.position = curve(mesh_.centroid(nodes));
        list.push_back(item);
      }
    }
    std::ranges::sort(list);
    int number = -1;
    for (std::size_t s = 0; s < list.size(); ++s) {
      if (s == 0 || list[s].nodes != list[s - 1].nodes) {
        out.insert(out.end(), list[s].nodes.begin(), list[s].nodes.begin() + dimension + 1);
        ++number;
      }
      for (const int tag : raw_.tag_sets[list[s].tag_set]) {
        auto& items = group(dimension, tag).items;
        if (items.empty() || items.back() != number) items.push_back(number);
      }
    }
  }

  void check_cell_sizes() const {
    for (int c = 0; c < mesh_.cell_count(); ++c) {
      const auto cell = mesh_.cell(c);
      const double diameter = norm(mesh_.bounds(cell).size());
      if (mesh_.measure(cell) <= 1e-13 * diameter * diameter * (mesh_.dimension == 3 ? diameter : 1)) {
        refuse("{}: the element at {} has zero size. Remove it, or mesh the part again.", name_,
               mesh_.show(mesh_.centroid(cell)));
      }
    }
  }

  void find_twin_nodes(const Curve& curve, double extent) {
    std::vector<std::pair<std::uint64_t, int>> order;
    order.reserve(mesh_.nodes.size());
    for (int node = 0; node < mesh_.node_count(); ++node) order.emplace_back(curve(mesh_.nodes[node]), node);
    std::ranges::sort(order);
    const auto twin = std::ranges::adjacent_find(order, [&](const auto& a, const auto& b) {
      return norm(mesh_.nodes[a.second] - mesh_.nodes[b.second]) < 1e-10 * extent;
    });
    mesh_.has_twin_nodes = twin != order.end();
    if (mesh_.has_twin_nodes) {
      mesh_.notes.push_back(
          fmt::format("nodes coincide without being shared, as at {}; no heat crosses there",
                      mesh_.show(mesh_.nodes[twin->second])));
    }
  }

  const RawMesh& raw_;
  const std::string& name_;
  Mesh mesh_;
  std::vector<int> renumbered_;
  std::map<std::pair<int, int>, Group> groups_;
};

}  // namespace

Mesh build_mesh(const RawMesh& raw, const std::string& name) {
  return Builder(raw, name).build();
}

}  // namespace mimc
