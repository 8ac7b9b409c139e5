#include "field/field_on_mesh.hpp"

namespace mimc {

const std::shared_ptr<const Composition>& FieldOnMesh::composition(const Run& run) {
  if (!has(run)) {
    if (!average_)
      average_ = std::make_shared<CellAverage>(make_cell_average(mesh_, cells_, field_.box(), rule_));
    kept_.emplace(run, std::make_shared<Composition>(field_.composition(run, average_)));
  }
  return kept_.at(run);
}

double FieldOnMesh::bytes() const {
  double sum = 0;
  for (const auto& [run, map] : kept_) sum += map->bytes();
  return sum;
}

}  // namespace mimc
