// draw_quad of common/normals.hpp, for a vector of samples.

#if HWY_TARGET == HWY_SCALAR

void draw(const NormalsView& view, std::int64_t first, double* normals) {
  for (int q = 0; q < view.quad_count; ++q) draw_quad(view, q, first, at(normals, std::ptrdiff_t{4} * q), 1);
}

#else

// A 32-bit word sits in the low half of each 64-bit lane. The high half is ignored until the end.

HWY_INLINE Words product(Words x, std::uint32_t factor) {
  const hn::Repartition<std::uint32_t, WordTag> halves;
  return hn::MulEven(hn::BitCast(halves, x), hn::Set(halves, factor));
}

HWY_INLINE void philox(Words (&x)[4], std::uint64_t stream) {
  auto key0 = static_cast<std::uint32_t>(stream);
  auto key1 = static_cast<std::uint32_t>(stream >> 32);
  MIMC_UNROLLED
  for (int round = 0; round < 10; ++round, key0 += PHILOX_W32_0, key1 += PHILOX_W32_1) {
    const Words first = product(x[0], PHILOX_M4x32_0);
    const Words second = product(x[2], PHILOX_M4x32_1);
    x[0] = hn::Xor3(hn::ShiftRight<32>(second), x[1], word(key0));
    x[2] = hn::Xor3(hn::ShiftRight<32>(first), x[3], word(key1));
    x[1] = second;
    x[3] = first;
  }
}

template <int Width>
HWY_INLINE Words swap_bits(Words x, std::uint32_t mask) {
  return hn::Or(hn::ShiftLeft<Width>(hn::And(x, word(mask))), hn::And(hn::ShiftRight<Width>(x), word(mask)));
}

/// Turns four seeds into the scrambled coordinates of `point`, which is at most `highest`.
HWY_INLINE void sobol(Words (&x)[4], const std::uint32_t* numbers, Words point, std::uint64_t highest) {
  Words reversed[4] = {word(0), word(0), word(0), word(0)};
  for (int bit = 0; highest >> bit != 0; ++bit) {
    const Words chosen = hn::VecFromMask(kWordTag, hn::TestBit(point, word(std::uint64_t{1} << bit)));
    MIMC_UNROLLED
    for (int i = 0; i < 4; ++i)
      reversed[i] = hn::Xor(reversed[i], hn::And(chosen, word(numbers[i * kSobolBits + bit])));
  }
  MIMC_UNROLLED
  for (int i = 0; i < 4; ++i) {
    Words y = hn::Add(reversed[i], x[i]);
    MIMC_UNROLLED
    for (int round = 0; round < kScrambleRounds; ++round) y = hn::Xor(y, product(y, scramble_factor(round)));
    y = swap_bits<4>(swap_bits<2>(swap_bits<1>(y, 0x55555555), 0x33333333), 0x0f0f0f0f);
    x[i] = swap_bits<16>(swap_bits<8>(y, 0x00ff00ff), 0x0000ffff);
  }
}

constexpr int kQuantileRows = 64;

/// Turns up to kQuantileRows rows of bits into normals. One short loop per stage lets the processor
/// overlap many rows, each of which is a long chain of dependent operations.
HWY_INLINE void to_quantiles(double* rows, int count) {
  HWY_ALIGN double t[kQuantileRows * kLanes];
  for (int i = 0; i < count; ++i) {
    const Words bits = hn::BitCast(kWordTag, load(rows, i));
    const Lanes biased =
        hn::BitCast(kTag, hn::OrAnd(word(0x4330000000000000), bits, word(0xffffffff)));  // 2^52 + bits
    const Lanes x = hn::MulAdd(hn::Sub(biased, splat(0x1p52)), splat(0x1p-31), splat(0x1p-32 - 1));
    store(x, rows, i);
    store(hn::Mul(hn::Sub(splat(1), x), hn::Add(splat(1), x)), t, i);
  }
  for (int i = 0; i < count; ++i) store(hn::Sub(splat(kQuantileOffset), logarithm(load(t, i))), t, i);
  for (int first = 0; first < count; first += 4) {
    Lanes root[4];
    Lanes p[4];
    MIMC_UNROLLED
    for (int i = 0; i < 4; ++i) {
      root[i] = hn::Sub(hn::Sqrt(load(t, first + i)), splat(kQuantileCentre));
      p[i] = splat(quantile_coefficient(0));
    }
    MIMC_UNROLLED
    for (int k = 1; k < kQuantileCoefficients; ++k) {
      MIMC_UNROLLED
      for (int i = 0; i < 4; ++i) p[i] = hn::MulAdd(p[i], root[i], splat(quantile_coefficient(k)));
    }
    MIMC_UNROLLED
    for (int i = 0; i < 4; ++i) store(hn::Mul(load(rows, first + i), p[i]), rows, first + i);
  }
}

void draw(const NormalsView& view, std::int64_t first, double* normals) {
  const Words sample = hn::Add(hn::Iota(kWordTag, 0), word(first));
  // The bits first, parked in the output: two short loops overlap better than one long one.
  for (int q = 0; q < view.quad_count; ++q) {
    const std::ptrdiff_t dimension = view.sobol_dimension[q];
    const Words counter = dimension < 0 ? sample : hn::And(sample, word((1U << view.replicate_bits) - 1));
    Words x[4] = {counter, hn::ShiftRight<32>(counter), word(view.quads[q].direction),
                  word(view.quads[q].number)};
    philox(x, view.stream);
    if (dimension >= 0) {
      sobol(x, view.sobol_table + dimension * kSobolBits, hn::ShiftRightSame(sample, view.replicate_bits),
            (first + kLanes - 1) >> view.replicate_bits);
    }
    MIMC_UNROLLED
    for (int i = 0; i < 4; ++i) store(hn::BitCast(kTag, x[i]), normals, 4 * q + i);
  }
  const int rows = 4 * view.quad_count;
  for (int row = 0; row < rows; row += kQuantileRows)
    to_quantiles(at(normals, row), std::min(kQuantileRows, rows - row));
}

#endif
