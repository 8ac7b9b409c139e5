// The [field] tables of a problem file.

#pragma once

#include "problem/document.hpp"

namespace mimc {

/// Reads a problem's random fields, named or not, in the order in which its regions use them.
class FieldTables {
 public:
  /// `named` is the [field] table, or null.
  FieldTables(const Entry* named, const ProblemSource& source, ProblemSpec& problem);

  /// Gives a region, whose conductivity is read, the field that its `field` key names or describes.
  void attach(const Entry& entry, RegionSpec& region);
  void note_unused() const;

 private:
  const ProblemSource& source_;
  ProblemSpec& problem_;
  std::vector<FieldSpec> named_;
  std::vector<std::optional<int>> numbers_;  ///< of the named ones, in the problem
};

}  // namespace mimc
