#include "mesh/snap.hpp"

#include <Eigen/IterativeLinearSolvers>
#include <map>

#include "mesh/topology.hpp"
#include "support/interrupt.hpp"

namespace mimc {
namespace {

// Shares of the size that a cell had before any node moved.
constexpr double kSqueezed = 0.4;
constexpr double kCrushed = 0.1;

constexpr int kRoundsOfNewNodes = 4;
constexpr int kRounds = 10;

class Snapper {
 public:
  Snapper(Mesh& mesh, int first_new)
      : mesh_(mesh), first_new_(first_new), start_(mesh.nodes), is_pinned_(mesh.nodes.size()) {}

  void run() {
    pin_to_patches();
    std::vector<int> squeezed = cells_below(kSqueezed);
    if (squeezed.empty()) return;
    stars_.emplace(mesh_);
    find_tracks();
    for (int round = 0; round < kRounds && !squeezed.empty(); ++round) {
      if (round == kRoundsOfNewNodes) first_new_ = 0;
      for (const int c : squeezed) stiffness_.try_emplace(c, 1).first->second *= 3;
      widen_zone(squeezed, round);
      spread();
      squeezed = cells_below(round + 1 < kRoundsOfNewNodes ? kSqueezed : 2 * kCrushed);
    }
    back_off();
  }

 private:
  void pin_to_patches() {
    for (const Curvature::Piece& piece : mesh_.curvature.pieces) {
      const Patch& patch = mesh_.curvature.patches[piece.patch];
      const double rounding = 1e-9 * norm(patch.corner(1) - patch.corner(0));
      for (int i = 0; i < patch.corners; ++i) {
        const int node = piece.nodes[i];
        if (std::exchange(is_pinned_[node], 1) != 0) continue;
        const Point target = patch.at(piece.places[i]);
        if (norm(target - start_[node]) > rounding) mesh_.nodes[node] = target;
      }
    }
  }

  [[nodiscard]] std::vector<int> cells_below(double share) const {
    std::vector<int> found;
    for (int c = 0; c < mesh_.cell_count(); ++c) {
      const auto cell = mesh_.cell(c);
      const auto may_have_moved = [&](int node) { return is_pinned_[node] != 0 || stars_.has_value(); };
      if (std::ranges::any_of(cell, may_have_moved) &&
          !(signed_measure(mesh_.nodes, cell) / signed_measure(start_, cell) >= share))
        found.push_back(c);
    }
    return found;
  }

  /// A node on straight walls may only slide along them, and along the line where two kinds of them meet.
  void find_tracks() {
    std::map<int, int> first_label;
    std::vector<int> between_kinds;
    for (const Wall& wall : walls_of(mesh_)) {
      const auto nodes = std::span(wall.nodes).first(mesh_.dimension);
      for (const int node : nodes) {
        if (is_pinned_[node] != 0) continue;
        auto& normals = normals_[node];
        Point normal = normal_of(start_, nodes);
        for (const Point& earlier : normals) normal = normal - dot(normal, earlier) * earlier;
        if (norm(normal) > 1e-6) normals.push_back(unit(normal));
        if (first_label.try_emplace(node, wall.label).first->second != wall.label)
          between_kinds.push_back(node);
      }
    }
    // Within one plane that line is not known, and any old node may be a corner of it.
    for (const int node : between_kinds)
      is_pinned_[node] = normals_[node].size() == 1 || node < first_new_ ? 1 : 0;
  }

  /// The directions in which a node may move.
  [[nodiscard]] std::vector<Point> freedoms(int node) const {
    if (is_pinned_[node] != 0 || node < first_new_) return {};
    const auto found = normals_.find(node);
    const auto all = Frame().axes;
    if (found == normals_.end()) return {all.begin(), all.begin() + mesh_.dimension};
    const auto& normals = found->second;
    if (mesh_.dimension == 2 || normals.size() > 2) return {};
    if (normals.size() == 2) return {cross(normals[0], normals[1])};
    const Point across = unit(cross(normals[0], all[std::abs(normals[0][0]) < 0.5 ? 0 : 1]));
    return {across, cross(normals[0], across)};
  }

  /// Adds rings of cells around `cells`: more each round, as a boundary layer may be many cells deep.
  void widen_zone(std::vector<int> cells, int round) {
    std::vector<char> reached(mesh_.nodes.size());
    for (int ring = 0; ring < 2 << std::min(round, 5); ++ring) {
      std::vector<int> next;
      for (const int c : cells) {
        for (const int node : mesh_.cell(c)) {
          if (std::exchange(reached[node], 1) != 0) continue;
          zone_[node] = {};
          next.insert(next.end(), (*stars_)[node].begin(), (*stars_)[node].end());
        }
      }
      cells = std::move(next);
    }
  }

  /// Moves the zone's nodes to minimise the sum over cells of stiffness |grad displacement|^2. A gradient
  /// is what inverts a cell, and stiffening the worst cells leads towards the least largest one.
  void spread() {
    int size = 0;
    for (auto& [node, mover] : zone_) {
      mover = {size, freedoms(node)};
      size += static_cast<int>(mover.directions.size());
    }
    std::vector<Eigen::Triplet<double>> entries;
    Eigen::VectorXd force = Eigen::VectorXd::Zero(size);
    for (const auto& [node, mover] : zone_) {
      if (mover.directions.empty()) continue;
      check_interrupt_at(node);
      std::map<int, double> coupling;
      for (const int c : (*stars_)[node]) {
        const auto cell = mesh_.cell(c);
        const auto gradients = gradients_of(start_, cell);
        const Point& own = gradients[std::ranges::find(cell, node) - cell.begin()];
        const auto stiffened = stiffness_.find(c);
        const double weight = stiffened == stiffness_.end() ? 1 : stiffened->second;
        for (std::size_t j = 0; j < cell.size(); ++j) coupling[cell[j]] += weight * dot(own, gradients[j]);
      }
      for (const auto& [other, value] : coupling) {
        const auto moving = zone_.find(other);
        for (int a = 0; a < std::ssize(mover.directions); ++a) {
          force[mover.first + a] -= value * dot(mover.directions[a], mesh_.nodes[other] - start_[other]);
          for (int b = 0; moving != zone_.end() && b < std::ssize(moving->second.directions); ++b) {
            if (const double cosine = dot(mover.directions[a], moving->second.directions[b]); cosine != 0)
              entries.emplace_back(mover.first + a, moving->second.first + b, value * cosine);
          }
        }
      }
    }
    if (size == 0) return;
    Eigen::SparseMatrix<double> matrix(size, size);
    matrix.setFromTriplets(entries.begin(), entries.end());
    Eigen::ConjugateGradient<Eigen::SparseMatrix<double>> solver(matrix);
    const Eigen::VectorXd step = solver.setTolerance(1e-5).setMaxIterations(500).solve(force);
    for (const auto& [node, mover] : zone_) {
      for (int a = 0; a < std::ssize(mover.directions); ++a)
        mesh_.nodes[node] = mesh_.nodes[node] + step[mover.first + a] * mover.directions[a];
    }
  }

  /// Takes the nodes of crushed cells back towards where they started, at which no cell is.
  void back_off() {
    for (int round = 0;; ++round) {
      check_interrupt();
      std::vector<int> nodes;
      for (const int c : cells_below(kCrushed))
        nodes.insert(nodes.end(), mesh_.cell(c).begin(), mesh_.cell(c).end());
      if (nodes.empty()) return;
      std::ranges::sort(nodes);
      nodes.erase(std::unique(nodes.begin(), nodes.end()), nodes.end());
      const double kept = round < 40 ? 0.8 : 0;
      for (const int node : nodes)
        mesh_.nodes[node] = start_[node] + kept * (mesh_.nodes[node] - start_[node]);
    }
  }

  struct Mover {
    int first = 0;  ///< unknown
    std::vector<Point> directions;
  };

  Mesh& mesh_;
  int first_new_;
  std::vector<Point> start_;
  std::vector<char> is_pinned_;
  std::optional<Stars> stars_;
  std::map<int, std::vector<Point>> normals_;  ///< by node: an orthonormal basis of its walls' normals
  std::map<int, double> stiffness_;            ///< by cell, where it is not 1
  std::map<int, Mover> zone_;                  ///< by node
};

}  // namespace

void snap_to_curvature(Mesh& mesh, int first_new) {
  if (!mesh.curvature.pieces.empty()) Snapper(mesh, first_new).run();
}

}  // namespace mimc
