// Keeps the maps from a field's normals to one mesh's cells.

#pragma once

#include <map>

#include "random_input/random_field.hpp"

namespace mimc {

/// A random field's compositions for some cells of one mesh. Each is made when first asked for, and kept.
/// Different objects may be used on different threads.
class FieldOnMesh {
 public:
  FieldOnMesh(RandomField& field, const Mesh& mesh, const std::vector<int>& cells, const GridRule& rule)
      : field_(field), mesh_(mesh), cells_(cells), rule_(rule) {}

  [[nodiscard]] int cells() const { return static_cast<int>(cells_.size()); }
  [[nodiscard]] bool has(const NormalRange& range) const { return kept_.contains(range); }
  /// Their sum is the range's.
  const std::vector<std::shared_ptr<const Composition>>& compositions(const NormalRange& range,
                                                                      SetupPool& pool);
  const std::vector<std::shared_ptr<const Composition>>& compositions(const NormalRange& range) {
    SetupPool alone;
    return compositions(range, alone);
  }

  /// Of the kept compositions.
  [[nodiscard]] double bytes() const;
  void forget() { kept_.clear(); }

 private:
  std::shared_ptr<const CellAverage> average(int first_axis, SetupPool& pool);

  RandomField& field_;
  const Mesh& mesh_;
  const std::vector<int>& cells_;
  GridRule rule_;
  std::array<std::shared_ptr<const CellAverage>, 3> averages_;  ///< by the axis that is first
  std::map<NormalRange, std::vector<std::shared_ptr<const Composition>>> kept_;
};

}  // namespace mimc
