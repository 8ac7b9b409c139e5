#include "backend/reference/solve.hpp"
#include "gpu/baselines.hpp"

namespace mimc::bench {

BlockSystem block_system(const LinearSystem& system, const Batch& coefficients) {
  using Matrix = Eigen::SparseMatrix<double>;
  const reference::SparseSystem sparse(system);
  auto values = sparse.make_values();
  BlockSystem blocks{system.unknowns, {}, {}};
  std::vector<double> own(system.coefficients);
  for (int n = 0; n < coefficients.samples; ++n) {
    for (int coefficient = 0; coefficient < system.coefficients; ++coefficient)
      own[coefficient] = coefficients(coefficient, n);
    sparse.assemble(own.data(), values);
    const Matrix full = values.matrix.selfadjointView<Eigen::Upper>();
    const Eigen::VectorXd scale = full.diagonal().cwiseSqrt().cwiseInverse();
    for (int row = 0; row < system.unknowns; ++row) {
      for (Matrix::InnerIterator entry(full, row); entry; ++entry) {
        blocks.matrix.add(n * system.unknowns + entry.index(),
                          scale[row] * entry.value() * scale[entry.index()]);
      }
      blocks.matrix.end_row();
      blocks.load.push_back(scale[row] * values.border(row, 0));
    }
  }
  return blocks;
}

double relative_residual(const BlockSystem& system, const std::vector<double>& values) {
  double residual = 0;
  double size = 0;
  for (int row = 0; row < system.matrix.rows(); ++row) {
    double entry = system.load[row];
    for (int k = system.matrix.start[row]; k < system.matrix.start[row + 1]; ++k)
      entry -= system.matrix.value[k] * values[system.matrix.column[k]];
    residual += entry * entry;
    size += system.load[row] * system.load[row];
  }
  return std::sqrt(residual / size);
}

}  // namespace mimc::bench
