// From normals to conductivity factors. The matrices hold scalars, which all lanes share.

/// sums[i][j] = sum over k of factor[i stride + column(k)] in[k inner + j]; stored to out[i inner + j].
template <int Rows, int Columns, bool Indirect>
HWY_INLINE void product_tile(const double* factor, std::ptrdiff_t stride, const int* column, int depth,
                             const double* in, std::ptrdiff_t inner, double* out) {
  Lanes sums[Rows][Columns];
  MIMC_UNROLLED
  for (int i = 0; i < Rows; ++i) {
    MIMC_UNROLLED
    for (int j = 0; j < Columns; ++j) sums[i][j] = hn::Zero(kTag);
  }
  for (int k = 0; k < depth; ++k, in = at(in, inner)) {
    const double* entries = factor + (Indirect ? column[k] : k);
    MIMC_UNROLLED
    for (int i = 0; i < Rows; ++i) {
      const Lanes entry = splat(entries[i * stride]);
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
  constexpr int kRows = 8;
  for (std::ptrdiff_t i = 0; i < rows; i += kRows) {
    product_tile<kRows, 1, false>(table + i * columns, columns, nullptr, columns, in, 1, at(out, i));
  }
}

void contract(const ContractionView& stage, const std::uint8_t* patch_used, const double* in, double* out) {
  constexpr int kPatch = 4;
  constexpr int kColumns = kHas32Registers ? 4 : 2;
  const std::ptrdiff_t inner = stage.inner;
  const std::ptrdiff_t stride = stage.functions;
  if (inner == 1) {
    // Points outermost, so that their rows of the factor stay in cache across the groups.
    for (std::ptrdiff_t p = 0; p < stage.points; p += 8) {
      for (std::ptrdiff_t g = 0; g < stage.groups; ++g) {
        const int first = stage.group_start[g];
        product_tile<8, 1, true>(stage.factor + p * stride, stride, stage.function + first,
                                 stage.group_start[g + 1] - first, at(in, first), 1,
                                 at(out, g * stage.points + p));
      }
    }
    return;
  }
  for (std::ptrdiff_t g = 0; g < stage.groups; ++g) {
    const int first = stage.group_start[g];
    for (std::ptrdiff_t j = 0; j < inner; j += kColumns) {
      for (std::ptrdiff_t p = 0; p < stage.points; p += kPatch) {
        if (patch_used != nullptr && patch_used[j / kPatch * (stage.points / kPatch) + p / kPatch] == 0)
          continue;
        product_tile<kPatch, kColumns, true>(stage.factor + p * stride, stride, stage.function + first,
                                             stage.group_start[g + 1] - first, at(in, first * inner + j),
                                             inner, at(out, (g * stage.points + p) * inner + j));
      }
    }
  }
}

void multiply_sparse(const SparseView& matrix, const double* in, double* out) {
  for (int row = 0; row < matrix.rows; ++row) {
    Lanes sum = hn::Zero(kTag);
    for (int k = matrix.start[row]; k < matrix.start[row + 1]; ++k) {
      sum = hn::MulAdd(splat(matrix.value[k]), load(in, matrix.column[k]), sum);
    }
    store(sum, out, row);
  }
}

void exponentiate(std::span<const SignedPart> parts, int rows, double* out) {
  for (int row = 0; row < rows; ++row) {
    Lanes z = hn::Zero(kTag);
    for (const SignedPart& part : parts) z = hn::MulAdd(splat(part.sign), load(part.values, row), z);
    store(exponential(z), out, row);
  }
}
