// Locates the points of sources and quantities.

#pragma once

#include "fem/domain.hpp"
#include "mesh/locator.hpp"

namespace mimc {

/// Coordinates as a problem gives them, in the mesh's axes.
Point in_mesh_axes(std::span<const double> coordinates, const Mesh& mesh);

/// Finds the points that a problem names in a domain. Throws InputError, starting with `place`.
class Places {
 public:
  /// `slack` is how far outside a point may be, in widths of the nearest cell. Coarse meshes cut off points
  /// on curved boundaries. Nothing is checked if it is infinite.
  Places(const Domain& domain, double slack) : domain_(domain), slack_(slack) {}

  /// In the mesh's axes.
  [[nodiscard]] Point point(std::span<const double> coordinates, const std::string& place) const;
  [[nodiscard]] Locator::Place find(const Point& point, const std::string& place) const;
  /// The same, for a point that must be on one side of any contact.
  [[nodiscard]] Locator::Place find_off_contacts(const Point& point, const std::string& place) const;
  /// A corner of cell c of another domain, from the side of any contact that this cell is on.
  [[nodiscard]] Locator::Place find_beside(const Point& corner, const Domain& other, int c) const;
  /// Whether the point that was found lies in a simplex, or on its edge.
  [[nodiscard]] bool touches(const Locator::Place& found, std::span<const int> simplex) const;

  /// In the nearest cell, or on a free sheet if that is nearer.
  [[nodiscard]] Locator::Place locate(const Point& point) const;

 private:
  [[nodiscard]] const Locator& locator() const {
    return locator_ ? *locator_ : locator_.emplace(domain_.mesh);
  }

  const Domain& domain_;
  double slack_;
  mutable std::optional<Locator> locator_, among_facets_;
};

}  // namespace mimc
