#include "fem/transfer.hpp"

#include <boost/container/flat_map.hpp>
#include <deque>

#include "mesh/coarsen.hpp"
#include "support/interrupt.hpp"

namespace mimc {
namespace {

/// The coarsest level is eliminated again in every cycle, so it must be a small part of the whole.
bool is_coarse_enough(const Mesh& mesh, int finest_dofs) {
  return mesh.node_count() <= std::clamp(finest_dofs / 40, 400, 4000);
}

/// The linear functions on a space's own mesh.
Interpolation from_corners(const Space& space) {
  const Mesh& mesh = space.domain().mesh;
  std::vector<std::pair<int, int>> holder(space.size());  // a simplex, and the number in it
  for (int s = 0; s < mesh.simplex_count(); ++s) {
    for (int i = 0; const int dof : space.simplex(s)) holder[dof] = {s, i++};
  }
  Interpolation interpolation;
  for (const auto& [s, i] : holder) {
    for (int corner = 0; const double weight : place_of(space.basis(s).nodes[i], space.degree())) {
      if (weight > 0) interpolation.weights.add(mesh.simplex(s)[corner], weight);
      ++corner;
    }
    interpolation.weights.end_row();
  }
  for (int node = 0; node < mesh.node_count(); ++node) interpolation.same.push_back(space.at_node(node));
  return interpolation;
}

/// To a linear space whose degrees of freedom are numbered as its nodes are.
///
/// A coarse level keeps the unknowns of its nodes, and those that others are measured from. So the level of
/// an island stays one unknown all the way down, and its weak ties are not lost to rounding.
std::pair<Transfer, Unknowns> transfer_down(const Unknowns& fine, const Interpolation& interpolation) {
  Transfer transfer;
  Unknowns coarse;
  std::vector<int> kept(fine.parent.size(), -1);
  const auto keep = [&](int unknown) {
    if (unknown >= 0 && kept[unknown] < 0) {
      kept[unknown] = static_cast<int>(transfer.same.size());
      transfer.same.push_back(unknown);
    }
    return unknown < 0 ? -1 : kept[unknown];
  };
  for (const int node : interpolation.same) coarse.of_dof.push_back(keep(node < 0 ? -1 : fine.of_dof[node]));
  for (const int parent : fine.parent) keep(parent);
  for (const int unknown : transfer.same) coarse.parent.push_back(keep(fine.parent[unknown]));

  std::vector<int> node_of(fine.parent.size());
  for (int node = 0; node < std::ssize(fine.of_dof); ++node) {
    if (fine.of_dof[node] >= 0) node_of[fine.of_dof[node]] = node;
  }
  // An unknown is its node's rise less its parent's, and a rise is the sum of the unknowns up the parents.
  boost::container::flat_map<int, double> row;
  const auto add_rise = [&](int unknown, double weight) {
    for (; unknown >= 0; unknown = coarse.parent[unknown]) row[unknown] += weight;
  };
  const SparseRows& weights = interpolation.weights;
  for (int unknown = 0; unknown < std::ssize(kept); ++unknown) {
    check_interrupt_at(unknown);
    row.clear();
    if (kept[unknown] >= 0) {
      row[kept[unknown]] = 1;
    } else {
      for (int k = weights.start[node_of[unknown]]; k < weights.start[node_of[unknown] + 1]; ++k)
        add_rise(coarse.of_dof[weights.column[k]], weights.value[k]);
      add_rise(keep(fine.parent[unknown]), -1);
    }
    for (const auto& [column, weight] : row) {
      if (std::abs(weight) > 1e-12)
        transfer.prolongation.add(column, weight);  // not what rounding leaves of 0
    }
    transfer.prolongation.end_row();
  }
  return {std::move(transfer), std::move(coarse)};
}

}  // namespace

std::vector<Transfer> make_transfers(const Space& space, const Unknowns& unknowns,
                                     std::span<const std::pair<const Mesh*, bool>> ancestry) {
  const Domain& domain = space.domain();
  Unknowns by_node{{}, unknowns.parent};
  std::vector<Transfer> transfers;
  if (space.degree() > 1) {
    std::tie(transfers.emplace_back(), by_node) = transfer_down(unknowns, from_corners(space));
    if (transfers[0].same.empty()) return {};
  } else {
    for (int node = 0; node < domain.mesh.node_count(); ++node)
      by_node.of_dof.push_back(unknowns.of_dof[space.at_node(node)]);
  }
  std::size_t next = 1;
  std::deque<Mesh> made;
  std::shared_ptr<const CutMesh> cut = domain.cut;
  for (const Mesh* fine = &domain.whole;
       !is_coarse_enough(*fine, space.degree() > 1 ? space.size() : domain.whole.node_count()); ++next) {
    if (next >= ancestry.size()) {
      std::optional<Mesh> coarser = coarsened(*fine);
      if (!coarser) break;
      made.push_back(std::move(*coarser));
    }
    const auto [coarse, is_refined] =
        made.empty() ? ancestry[next] : std::pair<const Mesh*, bool>(&made.back(), false);
    Interpolation interpolation =
        is_refined ? interpolate_along_edges(*coarse, *fine) : interpolate_in_cells(*coarse, *fine);
    if (cut) {
      const auto finer = std::exchange(cut, std::make_shared<CutMesh>(*coarse, domain.contacts));
      interpolation = keep_to_sides(interpolation, *cut, *finer);
    }
    auto [transfer, coarse_unknowns] = transfer_down(by_node, interpolation);
    if (transfer.same.empty()) break;
    transfers.push_back(std::move(transfer));
    by_node = std::move(coarse_unknowns);
    fine = coarse;
  }
  return transfers;
}

}  // namespace mimc
