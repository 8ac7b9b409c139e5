#include "physics/field_axes.hpp"

#include <utility>

#include "support/fail.hpp"

namespace mimc {

FieldAxes::FieldAxes(const FieldSpec& field, const Mesh& mesh) {
  if (field.angle != 0) {
    const double cosine = std::cos(field.angle);
    const double sine = std::sin(field.angle);
    rows_[0] = {{cosine, sine, 0}};
    rows_[1] = {{-sine, cosine, 0}};
  }
  if (field.axes.empty()) return;
  if (std::ssize(field.axes) < mesh.dimension)
    refuse("{}: it is 2 x 2, but the mesh is 3D. Give three rows of three.", field.axes_place);
  for (int a = 0; a < mesh.dimension; ++a) {
    Point row{};
    std::ranges::copy(field.axes[a], row.begin());
    rows_[a] = field.axes.size() == 3 ? mesh.frame.from_space(row) : row;
    if (mesh.dimension == 2 && std::abs(std::exchange(rows_[a][2], 0)) > 1e-3)
      refuse("{}: axis {} leaves the plane of the mesh, which is 2D. Give two rows of two, or an angle.",
             field.axes_place, a + 1);
  }
}

Mesh FieldAxes::operator()(const Mesh& mesh) const {
  Mesh turned;
  turned.dimension = mesh.dimension;
  turned.cells = mesh.cells;
  turned.facets = mesh.facets;
  turned.nodes.reserve(mesh.nodes.size());
  for (const Point& node : mesh.nodes) turned.nodes.push_back((*this)(node));
  turned.update_hash();
  return turned;
}

FieldSpec FieldAxes::fitted(FieldSpec spec, const Mesh& mesh) const {
  const auto [first, second] = std::array{mesh.frame.coordinate(0), mesh.frame.coordinate(1)};
  if (const auto given = spec.correlation_length;
      mesh.frame.is_turned() && given.size() == 3 && first && second && !is_turned())
    spec.correlation_length = {given[*first], given[*second]};
  if (std::ssize(spec.axes) > mesh.dimension && spec.correlation_length.size() == 3)
    spec.correlation_length.pop_back();
  return spec;
}

}  // namespace mimc
