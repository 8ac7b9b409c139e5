#include "random_input/field_on_mesh.hpp"

namespace mimc {

std::shared_ptr<const CellAverage> FieldOnMesh::average(int first_axis, SetupPool& pool) {
  auto& kept = averages_[first_axis];
  if (!kept) {
    kept = std::make_shared<CellAverage>(
        first_axis == 0 ? make_cell_average(mesh_, cells_, field_.box(), rule_, pool)
                        : with_axis_first(*average(0, pool), first_axis, mesh_.dimension));
  }
  return kept;
}

const std::vector<std::shared_ptr<const Composition>>& FieldOnMesh::compositions(const NormalRange& range,
                                                                                 SetupPool& pool) {
  if (!has(range)) {
    for (Composition& map : field_.compositions(
             range, [&](int first_axis) { return average(first_axis, pool); }, pool))
      kept_[range].push_back(std::make_shared<Composition>(std::move(map)));
  }
  return kept_.at(range);
}

double FieldOnMesh::bytes() const {
  double sum = 0;
  for (const auto& [range, maps] : kept_) {
    for (const auto& map : maps) sum += map->bytes();
  }
  return sum;
}

}  // namespace mimc
