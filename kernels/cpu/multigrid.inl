// The steps of multigrid, on ranges of rows. All are bound by memory. So each makes one pass over the lower
// triangle, in which an entry also stands for its mirror image, and the sweeps read it in single precision.

constexpr hn::Rebind<float, Tag> kSingleTag;
constexpr int kEntriesAhead = 48;

HWY_INLINE Lanes load(const float* base, std::ptrdiff_t row) {
  return hn::PromoteTo(kTag, hn::Load(kSingleTag, at(base, row)));
}

void round_values(int count, const double* values, float* rounded) {
  for (int k = 0; k < count; ++k)
    hn::Store(hn::DemoteTo(kSingleTag, load(values, k)), kSingleTag, at(rounded, k));
}

/// (L x)_i. It fetches what the entries `ahead` further on need: their values, and their rows of x and
/// `other`.
template <class Value>
HWY_INLINE Lanes lower_product(const PatternView& matrix, int i, const Value* values, const double* x,
                               const double* other, int ahead) {
  Lanes sum = hn::Zero(kTag);
  for (int k = matrix.start[i], end = matrix.start[i + 1] - 1; k <= end; ++k) {
    const int later = matrix.column[std::min<unsigned>(k + ahead, matrix.entries - 1)];
    hwy::Prefetch(at(values, k + 2 * ahead));
    hwy::Prefetch(at(x, later));
    hwy::Prefetch(at(other, later));
    if (k == end) break;
    sum = hn::MulAdd(load(values, k), load(x, matrix.column[k]), sum);
  }
  return sum;
}

/// out_j += L_ij factor
template <class Value>
HWY_INLINE void add_mirrors(const PatternView& matrix, int i, const Value* values, Lanes factor,
                            double* out) {
  for (int k = matrix.start[i], end = matrix.start[i + 1] - 1; k < end; ++k)
    store(hn::MulAdd(load(values, k), factor, load(out, matrix.column[k])), out, matrix.column[k]);
}

void multiply_symmetric(const PatternView& matrix, int begin, int end, const double* values, const double* in,
                        double* out) {
  for (int i = begin; i < end; ++i) {
    const Lanes own = load(in, i);
    store(hn::MulAdd(load(values, matrix.start[i + 1] - 1), own,
                     lower_product(matrix, i, values, in, out, kEntriesAhead)),
          out, i);
    add_mirrors(matrix, i, values, own, out);
  }
}

/// The reciprocal does not wait for the rows before.
HWY_INLINE Lanes over_diagonal(Lanes sum, const PatternView& matrix, int i, const float* values) {
  return hn::Mul(sum, hn::Div(splat(1), load(values, matrix.start[i + 1] - 1)));
}

void sweep_forward(const PatternView& matrix, int begin, int end, const float* values, const double* b,
                   double* x, double* residual) {
  for (int i = begin; i < end; ++i) {
    const Lanes own = over_diagonal(
        hn::Sub(load(b, i), lower_product(matrix, i, values, x, residual, kEntriesAhead)), matrix, i, values);
    store(own, x, i);
    store(hn::Zero(kTag), residual, i);
    add_mirrors(matrix, i, values, hn::Neg(own), residual);
  }
}

void sweep_backward(const PatternView& matrix, int begin, int end, const float* values, const double* b,
                    double* x, double* upper) {
  for (int i = end - 1; i >= begin; --i) {
    hwy::Prefetch(at(b, i - kEntriesAhead / 4));
    const Lanes rest = hn::Sub(load(b, i), lower_product(matrix, i, values, x, upper, -kEntriesAhead));
    const Lanes own = over_diagonal(hn::Sub(rest, load(upper, i)), matrix, i, values);
    store(own, x, i);
    add_mirrors(matrix, i, values, own, upper);
  }
}

void add_sparse(const SparseView& matrix, const double* in, double* out) {
  for (int row = 0; row < matrix.rows; ++row) {
    Lanes sum = load(out, row);
    for (int k = matrix.start[row]; k < matrix.start[row + 1]; ++k)
      sum = hn::MulAdd(splat(matrix.value[k]), load(in, matrix.column[k]), sum);
    store(sum, out, row);
  }
}

void combine(int rows, const double* keep, double* to, const double* add, const double* from) {
  const Lanes kept = hn::LoadU(kTag, keep);
  const Lanes added = hn::LoadU(kTag, add);
  for (int i = 0; i < rows; ++i) store(hn::MulAdd(added, load(from, i), hn::Mul(kept, load(to, i))), to, i);
}

void sum_segments(const SegmentsView& segments, const double* a, const double* b, double* out) {
  for (int s = 0; s < segments.count; ++s) {
    Lanes sum = hn::Zero(kTag);
    Lanes size = sum;
    for (int k = segments.start[s]; k < segments.start[s + 1]; ++k) {
      const Lanes product = hn::Mul(load(a, k), load(b, segments.column == nullptr ? k : segments.column[k]));
      sum = hn::Add(sum, product);
      size = hn::Add(size, hn::Abs(product));
    }
    hn::StoreU(sum, kTag, at(out, 2 * s));
    hn::StoreU(size, kTag, at(out, 2 * s + 1));
  }
}
