// Plans the use of a workspace ahead of time.

#pragma once

#include <cstdint>
#include <map>
#include <set>

namespace mimc {

/// Hands out ranges of addresses by best fit, and takes them back.
class AddressSpace {
 public:
  std::int64_t take(std::int64_t size) {
    const auto fit = by_size_.lower_bound({size, 0});
    if (size == 0) return 0;
    if (fit == by_size_.end()) return take_at_end(size);
    const auto [room, start] = *fit;
    remove(start, room);
    if (room > size) insert(start + size, room - size);
    return start;
  }

  void give_back(std::int64_t start, std::int64_t size) {
    if (size == 0) return;
    if (const auto next = by_start_.find(start + size); next != by_start_.end()) {
      size += next->second;
      remove(next->first, next->second);
    }
    if (auto previous = by_start_.lower_bound(start);
        previous != by_start_.begin() && (--previous, previous->first + previous->second == start)) {
      start = previous->first;
      size += previous->second;
      remove(start, previous->second);
    }
    insert(start, size);
  }

  /// Past the highest address ever taken.
  [[nodiscard]] std::int64_t end() const { return end_; }

 private:
  std::int64_t take_at_end(std::int64_t size) {
    if (const auto last = by_start_.rbegin();
        last != by_start_.rend() && last->first + last->second == end_) {
      end_ = last->first;
      remove(last->first, last->second);
    }
    return (end_ += size) - size;
  }
  void insert(std::int64_t start, std::int64_t size) {
    by_start_.emplace(start, size);
    by_size_.emplace(size, start);
  }
  void remove(std::int64_t start, std::int64_t size) {
    by_start_.erase(start);
    by_size_.erase({size, start});
  }

  // The free ranges, twice.
  std::map<std::int64_t, std::int64_t> by_start_;
  std::set<std::pair<std::int64_t, std::int64_t>> by_size_;
  std::int64_t end_ = 0;
};

}  // namespace mimc
