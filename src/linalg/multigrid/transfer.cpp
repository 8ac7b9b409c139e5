#include "linalg/multigrid/transfer.hpp"

#include <boost/container/flat_map.hpp>

#include "support/interrupt.hpp"

namespace mimc {

Transfer make_transfer(const Unknowns& fine, const Interpolation& interpolation) {
  Transfer transfer;
  std::vector<int> kept(fine.parent.size(), -1);
  const auto keep = [&](int unknown) {
    if (unknown >= 0 && kept[unknown] < 0) {
      kept[unknown] = static_cast<int>(transfer.same.size());
      transfer.same.push_back(unknown);
    }
    return unknown < 0 ? -1 : kept[unknown];
  };
  for (const int node : interpolation.same)
    transfer.coarse.of_node.push_back(keep(node < 0 ? -1 : fine.of_node[node]));
  for (const int parent : fine.parent) keep(parent);
  for (const int unknown : transfer.same) transfer.coarse.parent.push_back(keep(fine.parent[unknown]));

  std::vector<int> node_of(fine.parent.size());
  for (int node = 0; node < std::ssize(fine.of_node); ++node) {
    if (fine.of_node[node] >= 0) node_of[fine.of_node[node]] = node;
  }
  // An unknown is its node's rise less its parent's, and a rise is the sum of the unknowns up the parents.
  boost::container::flat_map<int, double> row;
  const auto add_rise = [&](int unknown, double weight) {
    for (; unknown >= 0; unknown = transfer.coarse.parent[unknown]) row[unknown] += weight;
  };
  const SparseRows& weights = interpolation.weights;
  for (int unknown = 0; unknown < std::ssize(kept); ++unknown) {
    check_interrupt_at(unknown);
    row.clear();
    if (kept[unknown] >= 0) {
      row[kept[unknown]] = 1;
    } else {
      for (int k = weights.start[node_of[unknown]]; k < weights.start[node_of[unknown] + 1]; ++k)
        add_rise(transfer.coarse.of_node[weights.column[k]], weights.value[k]);
      add_rise(keep(fine.parent[unknown]), -1);
    }
    for (const auto& [column, weight] : row) {
      if (std::abs(weight) > 1e-12)
        transfer.prolongation.add(column, weight);  // not what rounding leaves of 0
    }
    transfer.prolongation.end_row();
  }
  return transfer;
}

}  // namespace mimc
