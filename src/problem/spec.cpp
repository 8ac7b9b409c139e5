#include "problem/spec.hpp"

#include "support/hash.hpp"
#include "support/text.hpp"

namespace mimc {

std::vector<int> ProblemSpec::random_regions() const {
  std::vector<int> random;
  for (int r = 0; r < std::ssize(regions); ++r) {
    if (regions[r].field) random.push_back(r);
  }
  return random;
}

std::uint64_t ProblemSpec::selection_hash() const {
  std::uint64_t hash = hash_of(mesh.scale, mesh.is_of_format1());
  const auto add = [&](const auto& tables) {
    for (const auto& table : tables) hash = hash_of(hash, table.name, table.where ? table.where->text() : "");
    hash = hash_of(hash, tables.size());
  };
  add(regions);
  add(boundaries);
  for (const auto& quantity : quantities) {
    if (!quantity.group.empty()) hash = hash_of(hash, quantity.group, quantity.over);
  }
  return hash;
}

std::uint64_t ProblemSpec::system_hash() const {
  std::uint64_t hash = 0;
  for (const auto& region : regions) {
    hash = hash_of(hash, fold(region.name), region.source.text(), region.field.has_value());
    for (const auto& row : region.conductivity) {
      for (const auto& entry : row) hash = hash_of(hash, entry.text());
    }
  }
  for (const auto& boundary : boundaries) {
    hash =
        hash_of(hash, fold(boundary.name), boundary.kind, boundary.value.text(), boundary.coefficient.text());
  }
  for (const auto& quantity : quantities) {
    hash = hash_of(hash, quantity.kind, quantity.point, fold(quantity.group), quantity.level);
    if (quantity.kind == QuantitySpec::Kind::mean && quantity.over != QuantitySpec::Over::either)
      hash = hash_of(hash, quantity.over);
  }
  return hash;
}

std::uint64_t ProblemSpec::sample_hash() const {
  std::uint64_t hash = system_hash();
  for (const int region : random_regions()) {
    const FieldSpec& field = *regions[region].field;
    hash = hash_of(hash, field.variance, field.correlation_length, field.smoothness, field.norm, field.terms);
  }
  return hash;
}

}  // namespace mimc
