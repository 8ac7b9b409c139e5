// A kernel's PTX, decoded for an interpreter that runs the 32 lanes of a warp together.

#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <map>
#include <string>
#include <string_view>
#include <vector>

namespace emulator::ptx {

inline constexpr int kLanes = 32;
using Mask = std::uint32_t;  ///< a bit for each lane

/// 64 bits for each lane, of which an instruction reads as many as its type has. A predicate is a Mask in the
/// first. Constants and special registers are registers too, and register 0 is zero.
struct alignas(64) Register {
  std::array<std::uint64_t, kLanes> lanes;
};

template <class T>
T value_of(std::uint64_t bits) {
  if constexpr (std::is_same_v<T, double>) {
    return std::bit_cast<double>(bits);
  } else if constexpr (std::is_same_v<T, float>) {
    return std::bit_cast<float>(static_cast<std::uint32_t>(bits));
  } else {
    return static_cast<T>(bits);
  }
}

template <class T>
std::uint64_t bits_of(T value) {
  if constexpr (std::is_floating_point_v<T>) {
    return std::bit_cast<std::conditional_t<sizeof(T) == 8, std::uint64_t, std::uint32_t>>(value);
  } else {
    return static_cast<std::uint64_t>(value);
  }
}

/// Sets the active lanes of its first argument from the others.
using Arithmetic = void (*)(Register&, const Register&, const Register&, const Register&, Mask);

/// Null if there is no instruction of that full name, such as "fma.rn.f64".
Arithmetic arithmetic_named(const std::string& name);

struct Instruction {
  enum class Kind : std::uint8_t { arithmetic, parameter, load, store, shuffle, branch, barrier, leave };

  Kind kind = Kind::arithmetic;
  bool is_negated = false;  ///< its guard
  bool is_shared = false;
  bool is_signed = false;
  int guard = -1;
  std::array<int, 4> to{};  ///< or what is stored
  std::array<int, 4> from{};
  int count = 1;   ///< of `to`
  int bytes = 0;   ///< of each value in memory
  int target = 0;  ///< of a branch, or the number of a parameter
  std::int64_t offset = 0;
  Arithmetic arithmetic = nullptr;
};

struct Program {
  std::vector<Instruction> instructions;
  std::vector<std::size_t> parameter_bytes;
  std::map<std::uint64_t, int> constants;  ///< the register of each
  std::map<std::string, int> registers;
  int register_count = 1;
  unsigned most_threads = 1024;
  std::vector<std::uint8_t> reached;  ///< per instruction, by any launch so far
};

/// Where in a module's text the kernel `symbol` starts, and its length.
std::pair<std::size_t, std::size_t> find_entry(std::string_view module, std::string_view symbol);

/// Throws Fault on anything that it does not know.
Program decode(std::string_view entry);

}  // namespace emulator::ptx
