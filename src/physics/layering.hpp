// Fields that vary far more across one axis than the cells can follow, and what cells lose of any field.

#pragma once

#include "fem/domain.hpp"

namespace mimc {

/// A field is composed on them from a table of slices by terms, which memory bounds.
inline constexpr int kMostSlices = 4096;

/// One axis of one field, or none.
struct Layering {
  int field = -1;
  int axis = 0;

  explicit operator bool() const { return field >= 0; }
  void members(auto&& visit) { visit(field, axis); }
};

/// Per cell of each field, in order: the most by which its mean can be off for the field in it.
std::vector<double> field_losses(const Domain& domain);
/// What ever thinner slices would leave of that.
std::vector<double> losses_along(const Domain& domain, const Layering& layers);
/// And what is not in flat lenses, and so may act otherwise than slicing shows.
std::vector<double> losses_unlike_layers(const Domain& domain, const Layering& layers);
/// On a quantity with these sensitivities.
double effect_of(std::span<const double> losses, std::span<const double> by_field);

/// The axis across which most of the fields' effect is lost, if slices can and must resolve it. `by_field` is
/// as in ErrorEstimate.
Layering find_layering(const Domain& domain, std::span<const std::vector<double>> by_field);

/// The number of cells across the field's regions.
int cells_across(const Domain& domain, const Layering& layers);
/// Per node: the nearest of the planes that cut the field's regions into `count` layers.
std::vector<int> layer_heights(const Domain& domain, const Layering& layers, int count);

}  // namespace mimc
