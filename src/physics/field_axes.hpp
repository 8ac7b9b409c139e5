// The axes along which a field's correlation lengths are given.

#pragma once

#include "mesh/mesh.hpp"
#include "problem/spec.hpp"

namespace mimc {

/// Takes a point from a mesh's axes to a field's.
class FieldAxes {
 public:
  /// Throws InputError if the field's axes do not fit the mesh.
  FieldAxes(const FieldSpec& field, const Mesh& mesh);

  [[nodiscard]] bool is_turned() const { return rows_ != Frame().axes; }
  [[nodiscard]] Point operator()(const Point& point) const {
    return is_turned() ? Point{{dot(rows_[0], point), dot(rows_[1], point), dot(rows_[2], point)}} : point;
  }
  /// With a correlation length for each of the mesh's axes, where it has one for each of x, y and z.
  [[nodiscard]] FieldSpec fitted(FieldSpec spec, const Mesh& mesh) const;
  /// Its nodes and simplices alone.
  [[nodiscard]] Mesh operator()(const Mesh& mesh) const;

 private:
  std::array<Point, 3> rows_ = Frame().axes;
};

}  // namespace mimc
