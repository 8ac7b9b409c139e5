// Little-endian fields of stated widths, for stored formats. No struct's layout in memory enters a file.

#pragma once

#include <bit>
#include <cstdint>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

namespace mimc {

/// Writes each field that it is shown, or reads it. So one function describes a format for both.
class BinaryFields {
 public:
  /// The bytes end before the fields do.
  struct Truncated : std::runtime_error {
    Truncated() : std::runtime_error("binary data ends early") {}
  };

  static BinaryFields writing(std::string& out) { return {&out, {}}; }
  static BinaryFields reading(std::string_view in) { return {nullptr, in}; }

  // These take integers, enumerations and bool.
  void u8(auto&... values) { (integer<std::uint8_t>(values), ...); }
  void i32(auto&... values) { (integer<std::int32_t>(values), ...); }
  void i64(auto&... values) { (integer<std::int64_t>(values), ...); }
  void u64(auto&... values) { (integer<std::uint64_t>(values), ...); }
  void f64(std::same_as<double> auto&... values) { (real(values), ...); }

  /// A fixed number of doubles, with no length before them.
  template <std::size_t Count>
  void f64_array(auto& values) {
    static_assert(sizeof values == Count * sizeof(double), "a stored array cannot change its length");
    for (double& value : values) real(value);
  }

  /// Four bytes that are written as zeros, and read as anything.
  void padding() {
    int unused = 0;
    i32(unused);
  }

  /// A length as u64, and then describe(item) for each item.
  template <class Item>
  void list(std::vector<Item>& items, const auto& describe) {
    std::uint64_t length = items.size();
    u64(length);
    if (out_ == nullptr && length > in_.size()) throw Truncated();
    if (out_ == nullptr) items.resize(length);
    for (Item& item : items) describe(item);
  }
  void u8_list(auto& items) {
    list(items, [this](auto& item) { u8(item); });
  }
  void i32_list(std::vector<int>& items) {
    list(items, [this](int& item) { i32(item); });
  }
  void f64_list(std::vector<double>& items) {
    list(items, [this](double& item) { f64(item); });
  }

  [[nodiscard]] bool has_unread_bytes() const { return !in_.empty(); }

 private:
  static_assert(std::endian::native == std::endian::little);

  BinaryFields(std::string* out, std::string_view in) : out_(out), in_(in) {}

  template <class Stored, class Value>
  void integer(Value& value) {
    static_assert(sizeof(Value) <= sizeof(Stored), "this field has outgrown its stored width");
    auto stored = static_cast<Stored>(value);
    if (out_ != nullptr) {
      out_->append(reinterpret_cast<const char*>(&stored), sizeof stored);
      return;
    }
    if (in_.copy(reinterpret_cast<char*>(&stored), sizeof stored) < sizeof stored) throw Truncated();
    in_.remove_prefix(sizeof stored);
    value = static_cast<Value>(stored);
  }

  void real(double& value) {
    auto bits = std::bit_cast<std::uint64_t>(value);
    u64(bits);
    if (out_ == nullptr) value = std::bit_cast<double>(bits);
  }

  std::string* out_;
  std::string_view in_;
};

}  // namespace mimc
