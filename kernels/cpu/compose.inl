// From normals to coefficients. The matrices hold scalars, which all lanes share.

/// out[i inner + j] = sum over k of factor[column(k) stride + i] in[k inner + j]
template <int Rows, int Columns, bool Indirect>
HWY_INLINE void product_tile(const double* factor, std::ptrdiff_t stride, const int* column, int depth,
                             const double* in, std::ptrdiff_t inner, double* out) {
  Lanes sums[Rows][Columns];
  set_zero(sums);
  for (int k = 0; k < depth; ++k, in = at(in, inner)) {
    const double* entries = factor + (Indirect ? column[k] : k) * stride;
    MIMC_UNROLLED
    for (int i = 0; i < Rows; ++i) {
      const Lanes entry = splat(entries[i]);
      MIMC_UNROLLED
      for (int j = 0; j < Columns; ++j) sums[i][j] = hn::MulAdd(entry, load(in, j), sums[i][j]);
    }
  }
  MIMC_UNROLLED
  for (int i = 0; i < Rows; ++i) {
    MIMC_UNROLLED
    for (int j = 0; j < Columns; ++j) store(sums[i][j], out, i * inner + j);
  }
}

void multiply_table(const double* table, int rows, int columns, const double* in, double* out) {
  std::ptrdiff_t i = 0;
  for (; kHas32Registers && i + 16 <= rows; i += 16)
    product_tile<16, 1, false>(table + i, rows, nullptr, columns, in, 1, at(out, i));
  for (; i < rows; i += 8) product_tile<8, 1, false>(table + i, rows, nullptr, columns, in, 1, at(out, i));
}

/// Points outermost, so that their rows of the factor stay in cache across the groups.
HWY_INLINE void contract_first_axis(const ContractionView& stage, const double* in, double* out, int part,
                                    int parts) {
  for (std::ptrdiff_t p = 8 * part; p < stage.points; p += 8 * parts) {
    for (std::ptrdiff_t g = 0; g < stage.groups; ++g) {
      const int first = stage.group_start[g];
      product_tile<8, 1, true>(stage.factor + p, stage.points, stage.function + first,
                               stage.group_start[g + 1] - first, at(in, first), 1,
                               at(out, g * stage.points + p));
    }
  }
}

void contract(const ContractionView& stage, const std::uint8_t* patch_used, const double* in, double* out,
              int part, int parts) {
  if (stage.inner == 1) return contract_first_axis(stage, in, out, part, parts);
  constexpr int kColumns = kHas32Registers ? 4 : 2;
  const std::ptrdiff_t inner = stage.inner;
  const auto first_of = [&](int some_part) { return inner / kColumns * some_part / parts * kColumns; };
  const int patches = stage.points / kPatch;
  for (std::ptrdiff_t g = 0; g < stage.groups; ++g) {
    const int first = stage.group_start[g];
    for (std::ptrdiff_t j = first_of(part); j < first_of(part + 1); j += kColumns) {
      const auto used = [&](int patch) {
        return patch < patches && (patch_used == nullptr || patch_used[j / kPatch * patches + patch] != 0);
      };
      const auto tile = [&](auto rows, int p) {
        product_tile<rows(), kColumns, true>(stage.factor + p, stage.points, stage.function + first,
                                             stage.group_start[g + 1] - first, at(in, first * inner + j),
                                             inner, at(out, (g * stage.points + p) * inner + j));
      };
      // Three patches make two taller tiles, which read `in` less often.
      for (int patch = 0; patch < patches; ++patch) {
        if (!used(patch)) continue;
        if (used(patch + 1) && used(patch + 2)) {
          constexpr int kTall = 3 * kPatch / 2;
          for (const int half : {0, kTall}) tile(std::integral_constant<int, kTall>(), patch * kPatch + half);
          patch += 2;
        } else {
          tile(std::integral_constant<int, kPatch>(), patch * kPatch);
        }
      }
    }
  }
}

template <bool FetchesAhead>
HWY_INLINE void multiply_rows(const SparseView& matrix, const double* in, double* out) {
  constexpr int kAhead = 64;
  const int last = matrix.start[matrix.rows] - 1;
  for (int row = 0; row < matrix.rows; ++row) {
    Lanes sum = hn::Zero(kTag);
    for (int k = matrix.start[row]; k < matrix.start[row + 1]; ++k) {
      if (FetchesAhead) hwy::Prefetch(at(in, matrix.column[std::min(k + kAhead, last)]));
      sum = hn::MulAdd(splat(matrix.value[k]), load(in, matrix.column[k]), sum);
    }
    store(sum, out, row);
  }
}

/// A large matrix reads `in` from memory, in no order that the processor could foresee.
void multiply_sparse(const SparseView& matrix, const double* in, double* out) {
  constexpr int kManyEntries = 1 << 18;
  if (matrix.start[matrix.rows] > kManyEntries) return multiply_rows<true>(matrix, in, out);
  multiply_rows<false>(matrix, in, out);
}

template <int Rows>
HWY_INLINE void exponentiate_rows(std::span<const SignedPart> parts, int first, double* out) {
  Lanes z[1][Rows];
  set_zero(z);
  for (const SignedPart& part : parts) {
    MIMC_UNROLLED
    for (int i = 0; i < Rows; ++i)
      z[0][i] = hn::MulAdd(splat(part.sign), load(at(part.values, first), i), z[0][i]);
  }
  store_exponentials(z[0], at(out, first));
}

void exponentiate(std::span<const SignedPart> parts, int rows, double* out) {
  constexpr int kRows = 4;
  int row = 0;
  for (; row + kRows <= rows; row += kRows) exponentiate_rows<kRows>(parts, row, out);
  for (; row < rows; ++row) exponentiate_rows<1>(parts, row, out);
}
