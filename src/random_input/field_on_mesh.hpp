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
  [[nodiscard]] bool has(const NormalRange& run) const { return kept_.contains(run); }
  /// Their sum is the run's.
  const std::vector<std::shared_ptr<const Composition>>& compositions(const NormalRange& run,
                                                                      SetupPool& pool);
  const std::vector<std::shared_ptr<const Composition>>& compositions(const NormalRange& run) {
    SetupPool alone;
    return compositions(run, alone);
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
