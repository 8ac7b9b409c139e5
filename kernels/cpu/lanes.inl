// One vector holds one value of kLanes samples. Rows count such vectors.

namespace hn = hwy::HWY_NAMESPACE;

using Tag = hn::ScalableTag<double>;
using Lanes = hn::Vec<Tag>;
using WordTag = hn::RebindToUnsigned<Tag>;
using Words = hn::Vec<WordTag>;
constexpr Tag kTag;
constexpr WordTag kWordTag;
constexpr int kLanes = static_cast<int>(hn::MaxLanes(kTag));

// Register tiles: kTileRows x kTileColumns sums, kTileColumns operands and one more must all fit.
constexpr bool kHas32Registers = kLanes == 8 || HWY_ARCH_ARM_A64 != 0;
constexpr int kTileRows = kHas32Registers ? 6 : 4;
constexpr int kTileColumns = kHas32Registers ? 4 : 3;

template <class T>
HWY_INLINE T* at(T* base, std::ptrdiff_t row) {
  return base + row * kLanes;
}
HWY_INLINE Lanes load(const double* base, std::ptrdiff_t row) {
  return hn::Load(kTag, at(base, row));
}
HWY_INLINE void store(Lanes value, double* base, std::ptrdiff_t row) {
  hn::Store(value, kTag, at(base, row));
}
HWY_INLINE Lanes splat(double value) {
  return hn::Set(kTag, value);
}
HWY_INLINE Words word(std::uint64_t value) {
  return hn::Set(kWordTag, value);
}

template <int Rows, int Columns>
HWY_INLINE void set_zero(Lanes (&tile)[Rows][Columns]) {
  MIMC_UNROLLED
  for (int i = 0; i < Rows; ++i) {
    MIMC_UNROLLED
    for (int j = 0; j < Columns; ++j) tile[i][j] = hn::Zero(kTag);
  }
}

/// Calls Kernel<size>::run, for a size from 1 to Most.
template <template <int> class Kernel, int Most, class... Args>
HWY_INLINE void run_sized(int size, Args&&... args) {
  if constexpr (Most > 1) {
    if (size < Most) return run_sized<Kernel, Most - 1>(size, args...);
  }
  Kernel<Most>::run(args...);
}
