// Orders the products of axis functions by their weights.

#pragma once

#include <array>
#include <functional>
#include <optional>
#include <queue>

namespace mimc {

/// A product of axis functions, by their numbers. The third is zero in 2D.
using Mode = std::array<int, 3>;

/// Lists the modes of positive weight, heaviest first, without end.
class ModeQueue {
 public:
  struct Entry {
    double weight;
    Mode mode;
    auto operator<=>(const Entry&) const = default;
  };
  using Weight = std::function<double(const Mode&)>;

  /// `bound` is at least `weight`, and falls along every axis.
  ModeQueue(int dimension, Weight weight, Weight bound)
      : dimension_(dimension), weight_(std::move(weight)), bound_(std::move(bound)) {
    push(frontier_, bound_, {});
  }

  std::optional<Entry> next() {
    while (!frontier_.empty() && (ready_.empty() || ready_.top().weight < frontier_.top().weight)) {
      const Mode mode = frontier_.top().mode;
      frontier_.pop();
      push(ready_, weight_, mode);
      // Stepping only up to the first nonzero axis reaches each mode once.
      for (int axis = 0; axis < dimension_; ++axis) {
        Mode successor = mode;
        ++successor[axis];
        push(frontier_, bound_, successor);
        if (mode[axis] > 0) break;
      }
    }
    if (ready_.empty()) return std::nullopt;
    const Entry heaviest = ready_.top();
    ready_.pop();
    return heaviest;
  }

 private:
  static void push(std::priority_queue<Entry>& queue, const Weight& weight, const Mode& mode) {
    constexpr double kNegligible = 1e-16;  // of the field's variance
    if (const double value = weight(mode); value > kNegligible) queue.push({value, mode});
  }

  int dimension_;
  Weight weight_;
  Weight bound_;
  std::priority_queue<Entry> frontier_;
  std::priority_queue<Entry> ready_;
};

}  // namespace mimc
