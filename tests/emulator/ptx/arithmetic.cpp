// The instructions that only compute, as the PTX manual defines them. Add one here when nvcc starts to use
// it.
#include <cmath>
#include <functional>

#include "emulator/device.hpp"
#include "emulator/ptx/program.hpp"

namespace emulator::ptx {
namespace {

using Table = std::map<std::string, Arithmetic>;
using u32 = std::uint32_t;
using u64 = std::uint64_t;

/// Idle lanes compute too, and drop the result, so that the loop vectorises.
template <class T, class Rule>
void on_all_lanes(Register& to, const Register& a, const Register& b, const Register& c, Mask active) {
  Register result;
  for (u64 i = 0; i < kLanes; ++i) {
    const u64 keep = (u64{active} >> i & 1) - 1;
    const u64 bits =
        bits_of(Rule()(value_of<T>(a.lanes[i]), value_of<T>(b.lanes[i]), value_of<T>(c.lanes[i])));
    result.lanes[i] = (bits & ~keep) | (to.lanes[i] & keep);
  }
  to = result;
}

/// For rules that are slow, or can fail.
template <class T, class Rule>
void on_active_lanes(Register& to, const Register& a, const Register& b, const Register& /*c*/, Mask active) {
  for (; active != 0; active &= active - 1) {
    const int i = std::countr_zero(active);
    to.lanes[i] = bits_of(Rule()(value_of<T>(a.lanes[i]), value_of<T>(b.lanes[i])));
  }
}

template <class T, class Rule>
void compare(Register& to, const Register& a, const Register& b, const Register& /*c*/, Mask active) {
  u64 holds = 0;
  for (u64 i = 0; i < kLanes; ++i)
    holds |= u64{Rule()(value_of<T>(a.lanes[i]), value_of<T>(b.lanes[i]))} << i;
  to.lanes[0] = (holds & active) | (to.lanes[0] & ~active);
}

template <class Rule>
void on_predicates(Register& to, const Register& a, const Register& b, const Register& /*c*/, Mask active) {
  to.lanes[0] = (Rule()(a.lanes[0], b.lanes[0]) & active) | (to.lanes[0] & ~active);
}

void select(Register& to, const Register& a, const Register& b, const Register& choice, Mask active) {
  const u64 first = choice.lanes[0] & active;
  const u64 second = ~choice.lanes[0] & active;
  Register result;
  for (u64 i = 0; i < kLanes; ++i)
    result.lanes[i] = (first >> i & 1) != 0 ? a.lanes[i] : (second >> i & 1) != 0 ? b.lanes[i] : to.lanes[i];
  to = result;
}

/// Adds instructions that read their operands as T, under each of some type suffixes.
template <class T>
struct Entries {
  void put(const std::string& name, Arithmetic arithmetic) const {
    for (const std::string& suffix : suffixes) table[name + suffix] = arithmetic;
  }
  template <class Rule>
  void add(const std::string& name, Rule /*rule*/) const {
    put(name, on_all_lanes<T, Rule>);
  }
  template <class Rule>
  void add_slow(const std::string& name, Rule /*rule*/) const {
    put(name, on_active_lanes<T, Rule>);
  }
  template <class Rule>
  void add_test(const std::string& name, Rule /*rule*/) const {
    put("setp." + name, compare<T, Rule>);
  }
  void add_order() const {
    add_test("eq", std::equal_to<T>());
    add_test("lt", std::less<T>());
    add_test("le", std::less_equal<T>());
    add_test("gt", std::greater<T>());
    add_test("ge", std::greater_equal<T>());
    add_test("ne", [](T a, T b) { return a < b || a > b; });
  }

  Table& table;
  std::vector<std::string> suffixes;
};

/// The low bits of these results depend only on the low bits of their operands, so one rule serves all types.
void add_modular(Table& table) {
  const Entries<u64> any{table, {".b16", ".s16", ".u16", ".b32", ".s32", ".u32", ".b64", ".s64", ".u64"}};
  any.add("add", [](u64 a, u64 b, u64) { return a + b; });
  any.add("sub", [](u64 a, u64 b, u64) { return a - b; });
  any.add("neg", [](u64 a, u64, u64) { return -a; });
  any.add("mul.lo", [](u64 a, u64 b, u64) { return a * b; });
  any.add("mad.lo", [](u64 a, u64 b, u64 c) { return a * b + c; });
  any.add("and", [](u64 a, u64 b, u64) { return a & b; });
  any.add("or", [](u64 a, u64 b, u64) { return a | b; });
  any.add("xor", [](u64 a, u64 b, u64) { return a ^ b; });
  any.add("not", [](u64 a, u64, u64) { return ~a; });
  any.add("shl", [](u64 a, u64 b, u64) { return static_cast<u32>(b) < 64 ? a << (b & 63) : 0; });
  Entries<u64> copies = any;
  copies.suffixes.insert(copies.suffixes.end(), {".f32", ".f64"});
  copies.add("mov", [](u64 a, u64, u64) { return a; });
  copies.put("selp", select);
  table["cvta.to.global.u64"] = table["mov.u64"];
  // The halves of mov.b64 with a pair of registers.
  const Entries<u64> halves{table, {""}};
  halves.add("pack", [](u64 low, u64 high, u64) { return static_cast<u32>(low) | high << 32; });
  halves.add("upper", [](u64 a, u64, u64) { return a >> 32; });
  Entries<u32>{table, {".b32"}}.add_slow("brev", [](u32 a, u32) {
    u32 reversed = 0;
    for (int bit = 0; bit < 32; ++bit, a >>= 1) reversed = reversed << 1 | (a & 1);
    return reversed;
  });
}

template <class T>
void add_integers(const Entries<T>& typed) {
  typed.add_order();
  typed.add("min", [](T a, T b, T) { return std::min(a, b); });
  typed.add("max", [](T a, T b, T) { return std::max(a, b); });
  typed.add("shr", [](T a, T b, T) {
    constexpr u32 kLast = 8 * sizeof(T) - 1;
    const auto count = static_cast<u32>(b);
    return static_cast<T>(a >> std::min(count, kLast) >> (count > kLast ? 1 : 0));
  });
  typed.add_slow("div", [](T a, T b) { return require(b != 0, "an integer division by zero"), a / b; });
  typed.add_slow("rem", [](T a, T b) { return require(b != 0, "an integer division by zero"), a % b; });
  typed.add("cvt.rn.f64", [](T a, T, T) { return static_cast<double>(a); });
  for (const std::string to : {"cvt.s16", "cvt.u16", "cvt.s32", "cvt.u32", "cvt.s64", "cvt.u64"})
    typed.add(to, [](T a, T, T) { return a; });
  if constexpr (sizeof(T) < 8) {
    typed.add("mul.wide", [](T a, T b, T) { return bits_of(a) * bits_of(b); });
    typed.add("mul.hi", [](T a, T b, T) { return bits_of(a) * bits_of(b) >> 8 * sizeof(T); });
  }
}

/// Without ".rn" the assembler may fuse a product with a sum. Here it never does.
template <class T>
void add_reals(const Entries<T>& typed) {
  typed.add_order();
  typed.add_test("neu", [](T a, T b) { return a != b; });
  typed.add_test("nan", [](T a, T b) { return std::isunordered(a, b); });
  typed.add_test("num", [](T a, T b) { return !std::isunordered(a, b); });
  typed.add_test("ltu", [](T a, T b) { return !(a >= b); });
  typed.add_test("leu", [](T a, T b) { return !(a > b); });
  typed.add_test("gtu", [](T a, T b) { return !(a <= b); });
  typed.add_test("geu", [](T a, T b) { return !(a < b); });
  for (const std::string rounding : {"", ".rn"}) {
    typed.add("add" + rounding, [](T a, T b, T) { return a + b; });
    typed.add("sub" + rounding, [](T a, T b, T) { return a - b; });
    typed.add("mul" + rounding, [](T a, T b, T) { return a * b; });
  }
  typed.add("fma.rn", [](T a, T b, T c) { return std::fma(a, b, c); });
  typed.add("div.rn", [](T a, T b, T) { return a / b; });
  typed.add("rcp.rn", [](T a, T, T) { return 1 / a; });
  typed.add("neg", [](T a, T, T) { return -a; });
  typed.add("abs", [](T a, T, T) { return std::fabs(a); });
  typed.add("copysign", [](T sign, T a, T) { return std::copysign(a, sign); });
  typed.add_slow("sqrt.rn", [](T a, T) { return std::sqrt(a); });
  typed.add_slow("min", [](T a, T b) { return std::fmin(a, b); });
  typed.add_slow("max", [](T a, T b) { return std::fmax(a, b); });
}

Table make_table() {
  Table table;
  add_modular(table);
  add_integers<std::int16_t>({table, {".s16"}});
  add_integers<std::uint16_t>({table, {".u16", ".b16"}});
  add_integers<std::int32_t>({table, {".s32"}});
  add_integers<u32>({table, {".u32", ".b32"}});
  add_integers<std::int64_t>({table, {".s64"}});
  add_integers<u64>({table, {".u64", ".b64"}});
  add_reals<float>({table, {".f32"}});
  add_reals<double>({table, {".f64"}});
  // It reads and writes only the upper word.
  Entries<u64>{table, {".f64"}}.add("rcp.approx.ftz", [](u64 a, u64, u64) {
    return bits_of(1 / value_of<double>(a >> 32 << 32)) >> 32 << 32;
  });
  table["and.pred"] = on_predicates<std::bit_and<>>;
  table["or.pred"] = table["mov.pred"] = on_predicates<std::bit_or<>>;
  table["xor.pred"] = on_predicates<std::bit_xor<>>;
  table["not.pred"] = on_predicates<decltype([](u64 a, u64) { return ~a; })>;
  return table;
}

}  // namespace

Arithmetic arithmetic_named(const std::string& name) {
  static const Table table = make_table();
  const auto found = table.find(name);
  return found == table.end() ? nullptr : found->second;
}

}  // namespace emulator::ptx
