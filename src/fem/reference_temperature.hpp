// A change of unknowns that keeps small flows from drowning in rounding.

#pragma once

#include "fem/constraints.hpp"

namespace mimc {

/// What each unknown is measured from. It changes nothing but the rounding.
///
/// A small flow is a large conductance times a tiny difference of temperatures, which is lost if they are
/// stored whole. So  T_i = offset_i + rise_i,  where the offset is the nearest known temperature along good
/// conductors. An island of good conductor has none: its level is set by weak ties that rounding in its own
/// stiffness would swamp. There one unknown is the level, and the others are measured from it:
/// rise_i = u_i + rise_(parent of i). The island's own cells then never see the level.
class ReferenceTemperature {
 public:
  ReferenceTemperature(const Space& space, const Elements& elements, const Constraints& constraints);

  /// The temperature itself where that is fixed.
  [[nodiscard]] const Offsets& offsets() const { return offsets_; }
  /// -1 for most.
  [[nodiscard]] int parent(int dof) const { return parent_[dof]; }
  /// The element of a facet, for the rise.
  [[nodiscard]] ElementTerms facet(int f) const { return elements_.facet(f, offsets_, is_stiff_[f]); }

 private:
  /// What ties a degree of freedom, or a connected set of them, to a temperature.
  struct Tie {
    double strongest = 0;  ///< conductance; infinite if the temperature is fixed, or as good as fixed
    int dof = -1;          ///< where that one is
    double total = 0;
  };

  /// Per facet of a contact: the conductivity that would resist as much over the width of the part.
  [[nodiscard]] std::vector<std::pair<int, double>> contact_conductivities() const;
  void settle(int dof, int origin);
  std::vector<Tie> dof_ties(const Constraints& constraints, const std::vector<double>& conductivity);
  void settle_clusters(Partition& clusters, const std::vector<Tie>& ties, const std::vector<bool>& reached,
                       double firm);

  const Space& space_;
  const Domain& domain_;
  const Elements& elements_;
  Offsets offsets_;
  Offsets tied_to_;  ///< the temperature of the strongest tie of each
  std::vector<int> parent_;
  std::vector<bool> is_stiff_;  ///< per facet: its convection all but fixes the temperature
};

}  // namespace mimc
