// Native binary form of plain data, for the cache and for messages between ranks. A struct that
// holds containers lists its members in `void members(auto&& visit)`.

#pragma once

#include <cstdint>
#include <cstring>
#include <stdexcept>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

namespace mimc {

namespace archive {

/// The bytes are not those of the type that was asked for.
struct Mismatch : std::runtime_error {
  Mismatch() : std::runtime_error("binary data does not have the expected layout") {}
};

template <class T>
concept Flat = std::is_trivially_copyable_v<T>;

/// Walks `value`, calling bytes(pointer, size) on each flat run. It serves reading and writing: a
/// container's length goes through `bytes` first, and the container is resized to what comes back,
/// which must not exceed `longest`.
template <class T, class Bytes>
void walk(T& value, Bytes& bytes, std::uint64_t longest = -1) {
  if constexpr (Flat<T>) {
    bytes(&value, sizeof(T));
  } else if constexpr (requires { value.resize(0); }) {
    std::uint64_t size = value.size();
    bytes(&size, sizeof size);
    if (size > longest) throw Mismatch();
    if (size != value.size()) value.resize(size);
    if constexpr (Flat<typename T::value_type>) {
      if (size > 0) bytes(value.data(), size * sizeof(typename T::value_type));
    } else {
      for (auto& item : value) walk(item, bytes, longest);
    }
  } else {
    value.members([&](auto&... member) { (walk(member, bytes, longest), ...); });
  }
}

}  // namespace archive

template <class T>
std::size_t size_in_bytes(const T& value) {
  std::size_t total = 0;
  auto count = [&](const void* /*data*/, std::size_t size) { total += size; };
  archive::walk(const_cast<T&>(value), count);
  return total;
}

template <class T>
std::string to_bytes(const T& value) {
  std::string out;
  out.reserve(size_in_bytes(value) + sizeof(std::uint64_t));  // with room for a checksum
  auto append = [&](const void* data, std::size_t size) { out.append(static_cast<const char*>(data), size); };
  archive::walk(const_cast<T&>(value), append);  // writing changes nothing
  return out;
}

/// `in` must come from to_bytes<T>; verify a checksum first if it was stored. Throws Mismatch if its
/// lengths do not add up.
template <class T>
T from_bytes(std::string_view in) {
  auto take = [&](void* data, std::size_t size) {
    if (size > in.size()) throw archive::Mismatch();
    std::memcpy(data, in.data(), size);
    in.remove_prefix(size);
  };
  T value{};
  archive::walk(value, take, in.size());
  if (!in.empty()) throw archive::Mismatch();
  return value;
}

}  // namespace mimc
