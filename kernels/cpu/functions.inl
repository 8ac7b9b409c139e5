// exp and log, to 1e-14. They leave out the subnormal cases, and so take about half the operations of
// Highway's.

/// Infinite from 709.44 on; never below exp(-708). The rows are interleaved, as each is one long chain.
template <int Rows>
HWY_INLINE void store_exponentials(const Lanes (&x)[Rows], double* out) {
  // x = n log 2 + r. Adding 2^52 rounds n, and leaves its biased exponent in the low bits.
  const Lanes rounder = splat(0x1p52 + 1023);
  double coefficient = 1.0 / 39916800;  // 1 / 11!
  Lanes biased[Rows];
  Lanes r[Rows];
  Lanes series[Rows];
  MIMC_UNROLLED
  for (int i = 0; i < Rows; ++i) {
    const Lanes bounded = hn::Max(hn::Min(x[i], splat(710)), splat(-708));
    biased[i] = hn::MulAdd(bounded, splat(std::numbers::log2e), rounder);
    r[i] = hn::NegMulAdd(hn::Sub(biased[i], rounder), splat(std::numbers::ln2), bounded);
    series[i] = splat(coefficient);
  }
  MIMC_UNROLLED
  for (int k = 11; k > 0; --k) {
    coefficient *= k;
    MIMC_UNROLLED
    for (int i = 0; i < Rows; ++i) series[i] = hn::MulAdd(series[i], r[i], splat(coefficient));
  }
  MIMC_UNROLLED
  for (int i = 0; i < Rows; ++i)
    store(hn::Mul(series[i], hn::BitCast(kTag, hn::ShiftLeft<52>(hn::BitCast(kWordTag, biased[i])))), out, i);
}

/// For x in (0, 1].
[[maybe_unused]] HWY_INLINE Lanes logarithm(Lanes x) {
  // x = 2^-n m with m in [1 / sqrt 2, sqrt 2), and log m = 2 atanh((m - 1) / (m + 1)).
  const Words bits = hn::BitCast(kWordTag, x);
  const Words n = hn::ShiftRight<52>(hn::Sub(hn::BitCast(kWordTag, splat(std::numbers::sqrt2)), bits));
  const Lanes m = hn::BitCast(kTag, hn::Add(bits, hn::ShiftLeft<52>(n)));
  const Lanes s = hn::Div(hn::Sub(m, splat(1)), hn::Add(m, splat(1)));
  const Lanes square = hn::Mul(s, s);
  Lanes series = splat(2.0 / 15);
  MIMC_UNROLLED
  for (int k = 13; k > 0; k -= 2) series = hn::MulAdd(series, square, splat(2.0 / k));
  const Lanes count =
      hn::Sub(hn::BitCast(kTag, hn::Or(n, hn::BitCast(kWordTag, splat(0x1p52)))), splat(0x1p52));
  return hn::NegMulAdd(count, splat(std::numbers::ln2), hn::Mul(s, series));
}
