#pragma once

#include <memory>

#include "common/views.hpp"
#include "fem/wiring.hpp"
#include "linalg/kriging.hpp"
#include "random_input/composition.hpp"
#include "sampling/normal_layout.hpp"

namespace mimc {

/// How to evaluate a term's evaluations, as plain data for any back end. Each field's normals are cut
/// into runs, each run is composed once per mesh, and an evaluation's field is a signed sum of runs.
struct Recipe {
  /// Where a solve's parameters come from.
  struct Setting {
    std::vector<int> rows;  ///< of their normals
    int sign = 1;

    auto operator<=>(const Setting&) const = default;
  };
  struct Segment {
    int field;
    int first_row;  ///< of its normals, or of the mixed rows if it `is_mixed`
    std::shared_ptr<const Composition> map;
    bool is_mixed = false;
  };
  /// A conditioned field's coefficients, for one choice of signs.
  struct Mix {
    std::shared_ptr<const Kriging> map;
    std::vector<int> factors;  ///< its data
    int first_row;             ///< of its normals
    int terms;
    int negated_from;
    Setting parameters;
    int first_mixed_row = 0;

    [[nodiscard]] int rows() const { return Kriging::blocks_for(terms) * Kriging::kBlock; }
    bool operator==(const Mix&) const = default;
  };
  struct Solve {
    int evaluation;          ///< the term's, plus the variant times their number
    std::vector<int> signs;  ///< per segment: 1, -1, or 0 if unused
    Setting parameters{};
  };
  /// The work on one mesh.
  struct Pass {
    int level = 0;
    std::vector<int> first_coefficient;  ///< per field, then the end of the last
    int coefficients = 1;
    const Wiring* wiring = nullptr;
    std::vector<Mix> mixes;
    std::vector<Segment> segments;
    std::vector<Solve> solves;
    double compose_work = 0;
    double solve_work = 0;      ///< of each solve
    bool is_iterative = false;  ///< so that threads can share a solve

    [[nodiscard]] int fields() const { return static_cast<int>(first_coefficient.size()) - 1; }
    [[nodiscard]] int mixed_rows() const {
      return mixes.empty() ? 0 : mixes.back().first_mixed_row + mixes.back().rows();
    }
    /// Whether a field's exponentials can stay as they are from one solve to the other.
    [[nodiscard]] bool same_field(int field, const Solve& one, const Solve& other) const {
      for (std::size_t s = 0; s < segments.size(); ++s) {
        if (segments[s].field == field && one.signs[s] != other.signs[s]) return false;
      }
      return true;
    }
  };

  NormalLayout inputs;
  std::vector<Pass> passes;
  double work = 0;  ///< per sample
};

inline SparseView view_of(const SparseRows& matrix) {
  return {matrix.start.data(), matrix.column.data(), matrix.value.data(), matrix.rows()};
}

inline ContractionView view_of(const Contraction& stage) {
  return {stage.factor.data(), stage.group_start.data(), stage.function.data(),
          stage.points,        stage.functions,          stage.inner,
          stage.groups()};
}

}  // namespace mimc
