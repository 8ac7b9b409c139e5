// Adds up a LinearSystem's repeated entries while they are made.

#pragma once

#include "linalg/linear_system.hpp"

namespace mimc {

/// Elements come along a space-filling curve, so an entry mostly comes again soon or never. A small table of
/// the latest ones catches most repeats, which would be six in seven of a tetrahedral mesh's entries.
class EntryMerger {
 public:
  void add(const LinearSystem::Entry& entry, std::vector<LinearSystem::Entry>& entries) {
    const std::uint32_t hash =
        (entry.row * 0x9E3779B1U + entry.column) * 0x85EBCA6BU + entry.coefficient * 0xC2B2AE35U;
    std::uint32_t& latest = latest_[hash >> (32 - kBits)];
    if (latest < entries.size()) {
      LinearSystem::Entry& other = entries[latest];
      if (other.row == entry.row && other.column == entry.column && other.coefficient == entry.coefficient) {
        other.weight += entry.weight;
        return;
      }
    }
    latest = static_cast<std::uint32_t>(entries.size());
    entries.push_back(entry);
  }

 private:
  static constexpr int kBits = 15;

  std::vector<std::uint32_t> latest_ = std::vector<std::uint32_t>(1 << kBits);
};

}  // namespace mimc
