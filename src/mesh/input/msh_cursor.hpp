// The tokens of an MSH file.

#pragma once

#include <algorithm>
#include <charconv>
#include <cstdint>
#include <cstring>
#include <string>
#include <string_view>

#include "support/fail.hpp"

namespace mimc {

/// Reads the values of an MSH file, as text or as binary, and knows where it is for messages.
class MshCursor {
 public:
  struct Encoding {
    bool binary = false;
    bool swapped = false;  ///< the other byte order
    int size_bytes = 8;    ///< of the writer's size_t
  };

  MshCursor(std::string_view bytes, std::string name) : bytes_(bytes), name_(std::move(name)) {}

  Encoding encoding;
  std::string section = "MeshFormat";

  [[noreturn]] void reject(const std::string& fault_and_remedy) const {
    if (encoding.binary) refuse("{}: at byte {}, in ${}: {}", name_, position_, section, fault_and_remedy);
    const auto line = 1 + std::count(bytes_.begin(), bytes_.begin() + position_, '\n');
    refuse("{}:{}: in ${}: {}", name_, line, section, fault_and_remedy);
  }

  [[noreturn]] void reject_as_cut_short() {
    position_ = bytes_.size();
    reject("the file ends here, too early. It was cut short: save or copy it again.");
  }

  [[nodiscard]] std::size_t remaining() const { return bytes_.size() - position_; }

  bool at_end() {
    while (remaining() > 0 && is_space(bytes_[position_])) ++position_;
    return remaining() == 0;
  }

  std::string_view word() {
    if (at_end()) reject_as_cut_short();
    const std::size_t start = position_;
    while (remaining() > 0 && !is_space(bytes_[position_])) ++position_;
    return bytes_.substr(start, position_ - start);
  }

  /// The text up to `marker`, which is passed too.
  std::string_view until(std::string_view marker) {
    const std::size_t start = position_;
    const std::size_t found = bytes_.find(marker, start);
    if (found == std::string_view::npos) reject_as_cut_short();
    position_ = found + marker.size();
    return bytes_.substr(start, found - start);
  }

  template <class T>
  T text() {
    std::string_view digits = word();
    if (digits.starts_with('+')) digits.remove_prefix(1);
    T value{};
    const auto [end, error] = std::from_chars(digits.begin(), digits.end(), value);
    if (error == std::errc() && end == digits.end()) return value;
    if (remaining() == 0) reject_as_cut_short();
    if (digits.find(',') != std::string_view::npos) {
      reject(fmt::format("'{}' has a decimal comma. Save the mesh with decimal points.", shown(digits)));
    }
    reject(fmt::format("expected a number, found '{}'. The file is damaged: save it again.", shown(digits)));
  }

  int integer() { return value<std::int32_t>(); }
  double real() { return value<double>(); }
  std::uint64_t size() { return encoding.size_bytes == 4 ? value<std::uint32_t>() : value<std::uint64_t>(); }

  /// `count`, if it is within `limit` and the rest of the file could hold that many items.
  std::int64_t checked(std::uint64_t count, std::int64_t limit, const char* items) {
    if (count > static_cast<std::uint64_t>(limit)) {
      reject(fmt::format("{} {} are over the limit of {}. Use a coarser mesh.", count, items, limit));
    }
    if (count > remaining()) reject_as_cut_short();
    return static_cast<std::int64_t>(count);
  }

  /// A short, printable form of bytes from the file.
  static std::string shown(std::string_view bytes) {
    std::string text(bytes.substr(0, 40));
    std::ranges::replace_if(
        text, [](unsigned char byte) { return byte < ' ' || byte > '~'; }, '?');
    return text;
  }

 private:
  static bool is_space(char byte) { return byte == ' ' || (byte >= '\t' && byte <= '\r'); }

  template <class T>
  T value() {
    if (!encoding.binary) return text<T>();
    if (remaining() < sizeof(T)) reject_as_cut_short();
    T result{};
    auto* raw = reinterpret_cast<char*>(&result);
    std::memcpy(raw, bytes_.data() + position_, sizeof(T));
    if (encoding.swapped) std::reverse(raw, raw + sizeof(T));
    position_ += sizeof(T);
    return result;
  }

  std::string_view bytes_;
  std::string name_;
  std::size_t position_ = 0;
};

}  // namespace mimc
