// What the emulated libraries share. All of them work on the default stream.

#pragma once

#include "emulator/memory.hpp"
#include "emulator/streams.hpp"

namespace emulator {

/// Of every call that asks for a workspace. It is overwritten.
inline constexpr std::size_t kWorkspaceBytes = 1000;

/// Every library's status is 0 for success.
template <auto Failure>
auto library_call(const Work& body) {
  return succeeds(body) ? decltype(Failure){} : Failure;
}

template <auto Failure, class T>
auto create(T** handle, const T& value = {}) {
  return library_call<Failure>([&] { *handle = new T(value); });
}

template <auto Failure, class T>
auto destroy(T* handle) {
  return library_call<Failure>([&] { delete handle; });
}

/// A matrix in compressed rows, in device memory.
struct Csr {
  std::int64_t rows, columns, entries;
  const int *start, *column;
  const double* value;

  /// `copies` sets of values share the pattern.
  void check(std::int64_t copies = 1) const {
    const auto starts = reading(start, rows + 1);
    require(starts[0] == 0 && starts[rows] == entries && std::ranges::is_sorted(starts),
            "a CSR matrix's offsets do not match its entries");
    reading(column, entries);
    reading(value, entries * copies);
    for (std::int64_t i = 0; i < rows; ++i) {
      for (int k = start[i]; k < start[i + 1]; ++k)
        require(column[k] > (k > start[i] ? column[k - 1] : -1) && column[k] < columns,
                "a CSR row is not sorted or in range");
    }
  }
};

}  // namespace emulator
