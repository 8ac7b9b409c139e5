// A problem that uses only the keys of the first release keeps the hashes that its checkpoints hold.
#include "problem/spec.hpp"

#include "support/hash.hpp"
#include "support/text.hpp"

namespace mimc {
namespace {

template <class... Values>
void add_if(bool is_used, std::uint64_t& hash, const Values&... values) {
  if (is_used) hash = hash_of(hash, values...);
}

}  // namespace

void ProblemSpec::default_to_automatic_hierarchy() {
  const bool names_levels =
      mesh.levels > 0 || mesh.kind == MeshSpec::Kind::files || !method.weights.empty() ||
      method.stop == Stop::paper ||
      std::ranges::count(quantities, QuantitySpec::Kind::field, &QuantitySpec::kind) > 0;
  if (!mesh.hierarchy && !names_levels) mesh.hierarchy = Hierarchy::automatic;
}

std::uint64_t ProblemSpec::selection_hash() const {
  std::uint64_t hash = hash_of(mesh.scale, mesh.is_of_format1());
  const auto add = [&](const auto& tables) {
    for (const auto& table : tables) hash = hash_of(hash, table.name, table.where ? table.where->text() : "");
    hash = hash_of(hash, tables.size());
  };
  add(regions);
  add(boundaries);
  for (const auto& region : regions) hash = hash_of(hash, region.cell_data, region.thickness.has_value());
  for (const auto& boundary : boundaries) hash = hash_of(hash, boundary.is_inner);
  for (const auto& source : sources) hash = hash_of(hash, source.group);
  for (const auto& quantity : quantities)
    add_if(!quantity.group.empty(), hash, quantity.group, quantity.over);
  return hash;
}

std::uint64_t ProblemSpec::system_hash() const {
  std::uint64_t hash = parameters.hash();
  add_if(mesh.is_axisymmetric, hash, std::string("axisymmetric"));
  for (int last_field = -1; const auto& region : regions) {
    hash = hash_of(hash, fold(region.name), region.source.text, region.field.has_value());
    for (const auto& row : region.conductivity) {
      for (const Separable& entry : row) hash = hash_of(hash, entry.text);
    }
    add_if(region.source_is_total || !region.cell_data.empty(), hash, region.source_is_total,
           region.cell_data);
    if (region.thickness) hash = hash_of(hash, region.thickness->text);
    if (!region.field) continue;
    add_if(*region.field <= last_field, hash, *region.field);
    add_if(fields[*region.field].keeps_mean, hash, fields[*region.field].variance);
    last_field = std::max(last_field, *region.field);
  }
  for (const auto& boundary : boundaries) {
    const bool is_flux = boundary.kind == BoundarySpec::Kind::flux;
    hash = hash_of(hash, fold(boundary.name), boundary.kind,
                   (is_flux ? boundary.flux : boundary.temperature).text, boundary.coefficient.text);
    add_if(boundary.flux_is_total || (!is_flux && !boundary.flux.is_zero()), hash, boundary.flux_is_total,
           boundary.flux.text);
  }
  for (const auto& source : sources)
    hash = hash_of(hash, source.point, fold(source.group), source.power.text);
  for (const auto& quantity : quantities) {
    hash = hash_of(hash, quantity.kind, quantity.point, fold(quantity.group), quantity.level);
    add_if(quantity.kind != QuantitySpec::Kind::heat_flow && quantity.over != QuantitySpec::Over::either,
           hash, quantity.over);
    add_if(quantity.from.has_value(), hash, quantity.from.value_or(0));
  }
  return hash;
}

std::uint64_t ProblemSpec::sample_hash() const {
  std::uint64_t hash = system_hash();
  for (const FieldSpec& field : fields) {
    hash = hash_of(hash, field.variance, field.correlation_length, field.smoothness, field.norm, field.terms);
    add_if(field.angle != 0 || !field.axes.empty(), hash, field.angle, field.axes);
    for (const Observation& seen : field.observations)
      hash = hash_of(hash, seen.at, seen.conductivity, seen.error);
  }
  return hash;
}

}  // namespace mimc
