// Keeps a maximal set of nodes of which no two are neighbours, and collapses each other node onto a
// neighbour.
#include "mesh/coarsen.hpp"

#include <boost/container/small_vector.hpp>

#include "mesh/locator.hpp"
#include "mesh/topology.hpp"
#include "support/cache.hpp"
#include "support/hash.hpp"
#include "support/interrupt.hpp"

namespace mimc {
namespace {

constexpr double kMostMeasureChange = 0.15;  // of the cells, or the walls, of one label around a node
constexpr double kLeastCosine = 0.85;        // of the angle by which a wall turns
// A collapse may leave a cell of fair quality, or one not much worse than the node's were.
constexpr double kFairQuality = 0.2;
constexpr double kLeastQualityKept = 0.3;
constexpr double kGoodQuality = 0.8;  // not worth a flip
constexpr int kSweeps = 3;

template <class T, int Size = 16>
using Few = boost::container::small_vector<T, Size>;

/// A cell or a wall.
struct Simplex {
  std::array<int, 4> corners = {-1, -1, -1, -1};
  int size = 0;  ///< zero once it has collapsed
  int label = 0;

  [[nodiscard]] std::span<const int> nodes() const { return std::span(corners).first(size); }
  [[nodiscard]] bool holds(int node) const {
    return corners[0] == node || corners[1] == node || corners[2] == node || corners[3] == node;
  }
  [[nodiscard]] Simplex moved(int from, int to) const {
    Simplex result = *this;
    std::ranges::replace(result.corners, from, to);
    return result;
  }
};

class Coarsener {
 public:
  explicit Coarsener(const Mesh& fine) : fine_(fine), walls_(walls_of(fine)), stars_(fine.nodes.size()) {
    const std::vector<int> labels = group_labels(fine, fine.dimension);
    simplices_.reserve(labels.size() + walls_.size());
    for (int c = 0; c < fine.cell_count(); ++c) {
      Simplex& cell = add(fine.cell(c), labels[c]);
      if (signed_measure(fine.nodes, cell.nodes()) < 0) std::swap(cell.corners[0], cell.corners[1]);
    }
    for (const Wall& wall : walls_) add(std::span(wall.nodes).first(fine.dimension), ~wall.label);
  }

  Mesh run() {
    std::vector<double> least_quality(stars_.size(), kFairQuality);
    for (const Simplex& cell : std::span(simplices_).first(fine_.cell_count())) {
      const double allowed = kLeastQualityKept * quality(cell);
      for (const int node : cell.nodes()) least_quality[node] = std::min(least_quality[node], allowed);
    }
    const std::vector<int> order = by_importance();
    std::vector<char> stays(stars_.size(), 1);
    for (const int node : order) {
      if (stays[node] == 0) continue;
      for (const int other : neighbours(node)) stays[other] = 0;
    }
    for (int sweep = 0; sweep < kSweeps; ++sweep) {
      for (int k = 0; k < std::ssize(order); ++k) {
        check_interrupt_at(k);
        if (stays[order[k]] == 0 && !stars_[order[k]].empty())
          remove(order[k], least_quality[order[k]], sweep == 0 ? &stays : nullptr);
      }
      if (fine_.dimension == 2) flip_edges();
    }
    return result();
  }

 private:
  Simplex& add(std::span<const int> nodes, int label) {
    for (const int node : nodes) stars_[node].push_back(static_cast<int>(simplices_.size()));
    Simplex& added =
        simplices_.emplace_back(Simplex{{-1, -1, -1, -1}, static_cast<int>(nodes.size()), label});
    std::ranges::copy(nodes, added.corners.begin());
    return added;
  }

  [[nodiscard]] bool is_wall(int simplex) const { return simplex >= fine_.cell_count(); }

  /// 1 for a regular cell, and negative for an inverted one.
  [[nodiscard]] double quality(const Simplex& cell) const {
    double squares = 0;
    for (int i = 0; i < cell.size; ++i) {
      for (int j = 0; j < i; ++j) {
        const Point edge = fine_.nodes[cell.corners[i]] - fine_.nodes[cell.corners[j]];
        squares += dot(edge, edge);
      }
    }
    const double measure = signed_measure(fine_.nodes, cell.nodes());
    return cell.size == 3 ? 6.93 * measure / squares : 124.7 * measure / (squares * std::sqrt(squares));
  }

  [[nodiscard]] Few<int, 64> neighbours(int node) const {
    Few<int, 64> found;
    for (const int s : stars_[node]) {
      for (const int other : simplices_[s].nodes()) {
        if (other != node && std::ranges::find(found, other) == found.end()) found.push_back(other);
      }
    }
    return found;
  }

  /// Corners first, then nodes on edges, on walls, and inside.
  [[nodiscard]] std::vector<int> by_importance() const {
    std::array<std::vector<int>, 4> by_kinds;
    for (int node = 0; node < fine_.node_count(); ++node) {
      Few<std::pair<int, Point>> kinds;
      for (const int s : stars_[node]) {
        if (!is_wall(s)) continue;
        const Point normal = normal_of(fine_.nodes, simplices_[s].nodes());
        const auto is_alike = [&](const auto& kind) {
          return kind.first == simplices_[s].label && std::abs(dot(kind.second, normal)) > 0.6;
        };
        if (std::ranges::none_of(kinds, is_alike)) kinds.emplace_back(simplices_[s].label, normal);
      }
      by_kinds[std::min<std::size_t>(kinds.size(), 3)].push_back(node);
    }
    for (int kinds = 2; kinds >= 0; --kinds)
      by_kinds[3].insert(by_kinds[3].end(), by_kinds[kinds].begin(), by_kinds[kinds].end());
    return by_kinds[3];
  }

  /// Whether moving a node on some walls to `target` leaves every region and wall about as it was.
  [[nodiscard]] bool keeps_shape(int node, int target) const {
    struct Change {
      int label;
      double before = 0, after = 0;
      bool reaches_target = false;
    };
    Few<Change> changes;
    for (const int s : stars_[node]) {
      const Simplex& old = simplices_[s];
      auto change = std::ranges::find(changes, old.label, &Change::label);
      if (change == changes.end()) change = changes.insert(change, {old.label});
      change->before += fine_.measure(old.nodes());
      change->reaches_target |= old.holds(target);
      if (old.holds(target)) continue;
      const Simplex moved = old.moved(node, target);
      change->after += fine_.measure(moved.nodes());
      if (is_wall(s) &&
          !(dot(normal_of(fine_.nodes, old.nodes()), normal_of(fine_.nodes, moved.nodes())) > kLeastCosine))
        return false;
    }
    return std::ranges::all_of(changes, [](const Change& change) {
      return change.reaches_target &&
             std::abs(change.after - change.before) <= kMostMeasureChange * change.before;
    });
  }

  /// Collapses a node onto the neighbour that leaves the best cells, if those are better than `best`.
  void remove(int node, double best, const std::vector<char>* targets) {
    auto& star = stars_[node];
    const bool is_on_wall = std::ranges::any_of(star, [&](int s) { return is_wall(s); });
    int chosen = -1;
    for (const int target : neighbours(node)) {
      if (targets != nullptr && (*targets)[target] == 0) continue;
      double worst = 1;
      for (auto s = star.begin(); s != star.end() && worst > best; ++s) {
        if (!is_wall(*s) && !simplices_[*s].holds(target))
          worst = std::min(worst, quality(simplices_[*s].moved(node, target)));
      }
      if (worst <= best || (is_on_wall && !keeps_shape(node, target))) continue;
      best = worst;
      chosen = target;
    }
    if (chosen < 0) return;
    for (const int s : Few<int, 64>(star.begin(), star.end())) {
      const Simplex& old = simplices_[s];
      replace(s, old.holds(chosen) ? Simplex{} : old.moved(node, chosen));
    }
  }

  void replace(int s, const Simplex& by) {
    Simplex& old = simplices_[s];
    for (const int node : old.nodes()) {
      if (!by.holds(node)) stars_[node].erase(std::ranges::find(stars_[node], s));
    }
    for (const int node : by.nodes()) {
      if (!old.holds(node)) stars_[node].push_back(s);
    }
    old = by;
  }

  /// Turns the diagonal of two triangles wherever that improves the worse one.
  void flip_edges() {
    for (int c = 0; c < fine_.cell_count(); ++c) {
      for (int i = 0; i < simplices_[c].size && quality(simplices_[c]) < kGoodQuality; ++i) {
        const Simplex cell = simplices_[c];
        const int a = cell.corners[i];
        const int b = cell.corners[(i + 1) % 3];
        const auto shares_edge = [&](int s) { return s != c && simplices_[s].holds(b); };
        if (std::ranges::count_if(stars_[a], shares_edge) != 1) continue;
        const int across = *std::ranges::find_if(stars_[a], shares_edge);
        if (is_wall(across)) continue;
        const Simplex other = simplices_[across];
        const auto apex = [&](const Simplex& of) {
          return of.corners[0] ^ of.corners[1] ^ of.corners[2] ^ a ^ b;
        };
        const Simplex left = cell.moved(b, apex(other));
        const Simplex right = other.moved(a, apex(cell));
        if (std::min(quality(left), quality(right)) <= 1.01 * std::min(quality(cell), quality(other)))
          continue;
        replace(c, left);
        replace(across, right);
      }
    }
  }

  /// A coarse cell has the tensor of the fine one that it was, scaled to the geometric mean of those that it
  /// covers.
  [[nodiscard]] CellData averaged(const CellData& data, const Mesh& coarse,
                                  const std::vector<int>& cell_number) const {
    const Locator locator(coarse);
    std::vector<double> measure(coarse.cell_count());
    std::vector<double> logarithm(measure.size());
    for (int c = 0; c < fine_.cell_count(); ++c) {
      if (!(data.of(c)[0] > 0)) continue;
      const int holder = locator.locate(fine_.centroid(fine_.cell(c))).cell;
      measure[holder] += fine_.measure(fine_.cell(c));
      logarithm[holder] += fine_.measure(fine_.cell(c)) * std::log(data.of(c)[0]);
    }
    CellData result{data.name, data.components, {}};
    for (int c = 0; c < fine_.cell_count(); ++c) {
      const int kept = cell_number[c];
      if (kept < 0) continue;
      const double scale = measure[kept] > 0 ? std::exp(logarithm[kept] / measure[kept]) / data.of(c)[0] : 1;
      for (const double value : data.of(c)) result.values.push_back(scale * value);
    }
    return result;
  }

  [[nodiscard]] Mesh result() const {
    Mesh coarse;
    coarse.dimension = fine_.dimension;
    coarse.frame = fine_.frame;
    std::vector<int> node_number(stars_.size(), -1);
    std::vector<int> cell_number(fine_.cell_count(), -1);
    std::vector<int> facet_number(fine_.facet_count(), -1);
    for (int s = 0; s < std::ssize(simplices_); ++s) {
      const int facet = is_wall(s) ? walls_[s - fine_.cell_count()].facet : -1;
      if (simplices_[s].size == 0 || (is_wall(s) && facet < 0)) continue;
      (is_wall(s) ? facet_number[facet] : cell_number[s]) =
          is_wall(s) ? coarse.facet_count() : coarse.cell_count();
      for (const int node : simplices_[s].nodes()) {
        if (node_number[node] < 0) {
          node_number[node] = coarse.node_count();
          coarse.nodes.push_back(fine_.nodes[node]);
        }
        (is_wall(s) ? coarse.facets : coarse.cells).push_back(node_number[node]);
      }
    }
    for (const Group& group : fine_.groups) {
      const auto& number = group.dimension == fine_.dimension ? cell_number : facet_number;
      auto& items =
          coarse.groups.emplace_back(Group{group.dimension, group.tag, group.name, {}, group.detached}).items;
      for (const int item : group.items) {
        if (number[item] >= 0) items.push_back(number[item]);
      }
      std::ranges::sort(items);
    }
    coarse.sites = fine_.sites;
    for (const CellData& data : fine_.cell_data)
      coarse.cell_data.push_back(averaged(data, coarse, cell_number));
    coarse.update_hash();
    return coarse;
  }

  const Mesh& fine_;
  std::vector<Wall> walls_;
  std::vector<Simplex> simplices_;   ///< the cells, then the walls
  std::vector<Few<int, 10>> stars_;  ///< by node
};

}  // namespace

Mesh coarsen(const Mesh& fine) {
  // Nodes numbered along the cells' curve are near their neighbours in memory, which halves the time.
  Mesh local = fine;
  std::vector<int> number(fine.nodes.size(), -1);
  for (int next = 0; int& node : local.cells) {
    if (number[node] < 0) local.nodes[number[node] = next++] = fine.nodes[node];
    node = number[node];
  }
  for (int& node : local.facets) node = number[node];
  return Coarsener(local).run();
}

std::optional<Mesh> coarsened(const Mesh& fine) {
  constexpr double kLeastCoarsening = 1.6;
  const Stars stars(fine);
  for (int f = 0; f < fine.facet_count(); ++f) {
    if (stars.beside(fine, fine.facet(f))[0] < 0)
      return std::nullopt;  // a free sheet has no cells to collapse
  }
  Mesh coarse = cached(cache::kCoarseMesh, hash_of(fine.hash, fine.frame), [&] { return coarsen(fine); });
  if (kLeastCoarsening * coarse.node_count() > fine.node_count()) return std::nullopt;
  return coarse;
}

}  // namespace mimc
