// The terms that the checked stop adds to the index set's.

#pragma once

#include "estimator/context.hpp"

namespace mimc {

/// Where the samples of an increment are.
struct IncrementSource {
  std::size_t tally;
  int output;
  Index top;  ///< the index that the increment leads to
};

struct Move {
  Index corner;
  int costliest = 0;                   ///< the direction in which the cost grows fastest; it moves last
  bool reflects = false;               ///< a halving's samples get twins with all normals negated
  std::set<int> keeping_increments{};  ///< the directions whose increments stay in use, however far they lag
};

/// The terms of the checked stop. They keep the estimate unbiased for g at State::corner, and keep the last
/// few increments measured near that corner, in each direction that has an error left. A term of the estimate
/// serves as an increment where it can, and probes measure the rest.
class ClosingTerms {
 public:
  explicit ClosingTerms(Context& context) : context_(context), state_(context.state) {}

  /// Adds the residual of the index set, which `corner` bounds, and the first probes.
  void close(const Index& corner, int costliest);

  void make(const Move& move);

  /// From the corner down, as far as each step has one.
  [[nodiscard]] std::vector<IncrementSource> increments(int direction) const;

 private:
  void add_steps(const Index& corner, int direction);
  void add_diagonal_steps(const Index& corner);
  /// Whether an increment that leads to `top` still tells of those at the corner.
  [[nodiscard]] bool is_near(const Index& top, int direction) const;
  void drop_stale_increments(const std::set<int>& kept);
  /// The levels from the corner down whose increments the check wants.
  [[nodiscard]] std::vector<int> wanted_levels(int direction) const;
  [[nodiscard]] std::optional<IncrementSource> increment_at(int direction, int level) const;
  /// If it `climbs`, its finest increment is the estimate's last step too.
  void add_probe(int direction, const Move& move, bool climbs);

  Context& context_;
  State& state_;
};

}  // namespace mimc
