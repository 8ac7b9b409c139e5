// Interprets PTX for one warp.

#pragma once

#include "emulator/memory.hpp"
#include "emulator/ptx/program.hpp"

namespace emulator::ptx {

/// What the warps of a block share.
struct Block {
  Program& program;
  const std::vector<std::vector<char>>& parameters;
  KernelCounts& counts;
  std::vector<char> shared;
  std::vector<Shadow> shadow;
};

/// Lanes that have diverged run in turns, the earliest in the program first, and join when they meet.
///
/// It also counts the loads that must follow one another. None starts before its address is known, nor before
/// an earlier branch is decided or an earlier store's operands are known, nor before the last turn of a loop
/// or any warp before a barrier has had its own.
class Warp {
 public:
  static constexpr int kEnd = -1;

  Warp(Block& block, int first_thread, int lanes);

  /// Gives the special register `name` a value in each lane, if the program uses it.
  void set(const std::string& name, const auto& value_in_thread) {
    const auto found = block_.program.registers.find(name);
    for (int lane = 0; found != block_.program.registers.end() && lane < kLanes; ++lane)
      registers_[found->second].lanes[lane] = value_in_thread(first_thread_ + lane);
  }
  void restart();
  /// Runs on from a point that `chain` loads lead to. Returns the barrier at which it waits, or kEnd.
  int run(int chain);
  [[nodiscard]] int chain() const { return chain_; }

 private:
  struct Group {
    int next;
    Mask lanes;
  };

  /// Runs until the group ends, waits, splits, or reaches `limit`, where others are.
  void advance(Group group, int limit);
  void add(std::vector<Group>& groups, Group group);
  void read_parameter(const Instruction& instruction, Mask active);
  void access(const Instruction& instruction, Mask active);
  void count_sectors(const Instruction& instruction, Mask active);
  void shuffle(const Instruction& instruction);

  Block& block_;
  int first_thread_;
  Mask all_;
  std::vector<Register> registers_;
  std::vector<Group> ready_, at_barrier_, at_shuffle_;  ///< each by decreasing place
  const Allocation* latest_ = nullptr;
  std::vector<int> known_after_;  ///< per register: the length of the chain of loads that gives it
  int fence_ = 0;
  int chain_ = 0;
};

}  // namespace emulator::ptx
