#include "emulator/ptx/warp.hpp"

#include <climits>
#include <cstring>

namespace emulator::ptx {
namespace {

std::uint64_t value_at(const char* place, const Instruction& instruction) {
  const auto read = [&]<class Signed>(Signed value) {
    std::memcpy(&value, place, sizeof value);
    return instruction.is_signed ? bits_of(value) : static_cast<std::make_unsigned_t<Signed>>(value);
  };
  if (instruction.bytes == 8) return read(std::int64_t{});
  if (instruction.bytes == 4) return read(std::int32_t{});
  return instruction.bytes == 2 ? read(std::int16_t{}) : read(std::int8_t{});
}

}  // namespace

Warp::Warp(Block& block, int first_thread, int lanes)
    : block_(block),
      first_thread_(first_thread),
      all_(~Mask{} >> (kLanes - lanes)),
      registers_(block.program.register_count),
      known_after_(registers_.size()) {
  constexpr std::uint64_t kGarbage = 0x7ff7'dead'7fa7'beef;  // a NaN in either precision
  for (const auto& [name, number] : block.program.registers) registers_[number].lanes.fill(kGarbage);
  for (const auto& [value, number] : block.program.constants) registers_[number].lanes.fill(value);
}

void Warp::restart() {
  ready_ = {{0, all_}};
  std::ranges::fill(known_after_, 0);
  chain_ = 0;
}

void Warp::add(std::vector<Group>& groups, Group group) {
  if (group.lanes == 0) return;
  const auto place = std::ranges::lower_bound(groups, group.next, std::greater(), &Group::next);
  if (place != groups.end() && place->next == group.next) {
    place->lanes |= group.lanes;
  } else {
    groups.insert(place, group);
  }
}

int Warp::run(int chain) {
  fence_ = chain_ = chain;
  while (!ready_.empty()) {
    const Group group = ready_.back();
    ready_.pop_back();
    advance(group, ready_.empty() ? INT_MAX : ready_.back().next);
    if (at_shuffle_.size() != 1 || at_shuffle_[0].lanes != ~Mask{}) continue;
    shuffle(block_.program.instructions[at_shuffle_[0].next - 1]);
    ready_.swap(at_shuffle_);
  }
  require(at_shuffle_.empty(), "only some lanes of a warp reach a shuffle");
  if (at_barrier_.empty()) return kEnd;
  require(at_barrier_[0].lanes == all_, "only some threads of a block reach a barrier");
  ready_.swap(at_barrier_);
  return ready_[0].next;
}

void Warp::advance(Group group, int limit) {
  using Kind = Instruction::Kind;
  Program& program = block_.program;
  while (group.next < limit) {
    const Instruction& instruction = program.instructions.at(group.next++);
    ++block_.counts.instructions;
    const auto& [a, b, c, d] = instruction.from;
    Mask active = group.lanes;
    if (instruction.guard >= 0) {
      active &=
          static_cast<Mask>(registers_[instruction.guard].lanes[0]) ^ (instruction.is_negated ? ~Mask{} : 0);
      fence_ = std::max(fence_, known_after_[instruction.guard]);
      if (active == 0) continue;
    }
    if (instruction.kind == Kind::arithmetic) {
      instruction.arithmetic(registers_[instruction.to[0]], registers_[a], registers_[b], registers_[c],
                             active);
      known_after_[instruction.to[0]] = std::max({known_after_[a], known_after_[b], known_after_[c]});
    } else if (instruction.kind == Kind::load || instruction.kind == Kind::store) {
      program.reached[group.next - 1] = 1;
      access(instruction, active);
    } else if (instruction.kind == Kind::parameter) {
      read_parameter(instruction, active);
    } else {
      if (instruction.kind == Kind::branch && instruction.target < group.next) fence_ = chain_;
      if (instruction.kind == Kind::branch && active == group.lanes) {
        group.next = instruction.target;
        continue;
      }
      if (instruction.kind == Kind::branch) add(ready_, {instruction.target, active});
      if (instruction.kind == Kind::barrier) add(at_barrier_, {group.next, active});
      if (instruction.kind == Kind::shuffle) add(at_shuffle_, {group.next, active});
      group.lanes &= ~active;
      break;
    }
  }
  add(ready_, group);
}

void Warp::read_parameter(const Instruction& instruction, Mask active) {
  const std::vector<char>& bytes = block_.parameters[instruction.target];
  require(instruction.offset + instruction.count * instruction.bytes <= std::ssize(bytes),
          "a read beyond a parameter");
  for (int k = 0; k < instruction.count; ++k) {
    const std::uint64_t value = value_at(&bytes[instruction.offset + k * instruction.bytes], instruction);
    auto& lanes = registers_[instruction.to[k]].lanes;
    for (int lane = 0; lane < kLanes; ++lane) lanes[lane] = (active >> lane & 1) != 0 ? value : lanes[lane];
    known_after_[instruction.to[k]] = 0;
  }
}

void Warp::access(const Instruction& instruction, Mask active) {
  const bool is_store = instruction.kind == Instruction::Kind::store;
  const std::size_t size = instruction.count * instruction.bytes;
  const Order& now = order();
  if (!instruction.is_shared && settings().counts_sectors) count_sectors(instruction, active);
  for (; active != 0; active &= active - 1) {
    const int lane = std::countr_zero(active);
    std::uint64_t address = registers_[instruction.from[0]].lanes[lane] + instruction.offset;
    char* place = nullptr;
    Shadow* shadow = nullptr;
    if (instruction.is_shared) {
      address = static_cast<std::uint32_t>(address);
      require(address + size <= block_.shared.size(), "an access to shared memory is out of bounds");
      place = &block_.shared[address];
      shadow = &block_.shadow[address / 8];
    } else {
      place = std::bit_cast<char*>(address);
      if (latest_ == nullptr || !latest_->holds(address, size)) latest_ = find_allocation(place, size);
      require(latest_ != nullptr, "an access is out of bounds");
      shadow = &latest_->shadow_of(address);
    }
    require((address & (size - 1)) == 0, "an access is misaligned");
    const Ticket own = now.phase + first_thread_ + lane;
    for (std::size_t word = 0; 8 * word < size; ++word)
      is_store ? shadow[word].write(now, own) : shadow[word].read(now, own);
    for (int k = 0; k < instruction.count; ++k, place += instruction.bytes) {
      std::uint64_t& value = registers_[instruction.to[k]].lanes[lane];
      if (is_store) {
        std::memcpy(place, &value, sizeof value);
      } else {
        value = value_at(place, instruction);
      }
    }
  }
  const int start = std::max(fence_, known_after_[instruction.from[0]]);
  for (int k = 0; k < instruction.count; ++k) {
    if (is_store) {
      fence_ = std::max({fence_, start, known_after_[instruction.to[k]]});
    } else {
      chain_ = std::max(chain_, known_after_[instruction.to[k]] = start + 1);
    }
  }
}

void Warp::count_sectors(const Instruction& instruction, Mask active) {
  std::array<std::uint64_t, kLanes> sectors{};
  std::size_t count = 0;
  for (; active != 0; active &= active - 1) {
    const std::uint64_t sector =
        (registers_[instruction.from[0]].lanes[std::countr_zero(active)] + instruction.offset) / 32;
    const auto seen = std::span(sectors).first(count);
    if (std::find(seen.rbegin(), seen.rend(), sector) == seen.rend()) sectors[count++] = sector;
  }
  ++block_.counts.requests;
  block_.counts.sectors += static_cast<std::int64_t>(count);
}

void Warp::shuffle(const Instruction& instruction) {
  const auto& [source, distance, bounds, members] = instruction.from;
  const Register values = registers_[source];
  for (int lane = 0; lane < kLanes; ++lane) {
    const auto in_lane = [&](int number) {
      return static_cast<std::uint32_t>(registers_[number].lanes[lane]);
    };
    require(in_lane(members) == ~Mask{} && in_lane(bounds) == kLanes - 1,
            "only shuffles of a whole warp are emulated");
    registers_[instruction.to[0]].lanes[lane] = values.lanes[(lane ^ in_lane(distance)) % kLanes];
  }
  registers_[instruction.to[1]].lanes[0] = ~Mask{};
  known_after_[instruction.to[0]] = known_after_[source];
}

}  // namespace emulator::ptx
