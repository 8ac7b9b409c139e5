// Point location.

#pragma once

#include "mesh/mesh.hpp"

namespace mimc {

/// Finds the cell that holds a point, by a tree of boxes over consecutive cells.
class Locator {
 public:
  struct Place {
    int cell = 0;
    std::array<double, 4> weights{};  ///< barycentric coordinates; some are negative outside the cell
    double distance = kInfinity;      ///< zero inside the mesh
  };

  explicit Locator(const Mesh& mesh) : Locator(mesh, 0, mesh.cell_count()) {}
  /// Takes the simplices [first, first + count) for the cells.
  Locator(const Mesh& mesh, int first, int count);

  /// The cell that holds `point`, or else the nearest. The weights then extrapolate, which keeps
  /// second order for a node on a curved boundary that this mesh cuts off.
  [[nodiscard]] Place locate(const Point& point) const;
  [[nodiscard]] Place in_cell(int c, const Point& point) const;
  /// A cell that holds `point`, other than `except`; -1 if there is none.
  [[nodiscard]] int cell_at(const Point& point, int except) const;

 private:
  void search(int depth, int box, const Point& point, int except, Place& best) const;

  const Mesh& mesh_;
  int first_, count_;
  std::vector<std::vector<Box>> boxes_;  ///< box b of depth d bounds the cells from b 8^(d+1) on
};

}  // namespace mimc
