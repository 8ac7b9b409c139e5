#include "cuda/tasks.hpp"
#include "gpu/baselines.hpp"
#include "gpu/libraries.hpp"

namespace mimc::bench {

// Each operand has an allocation of its own and rows of even length, so all are aligned. ALG2 is the one
// that NVIDIA advises for operands that are stored by rows.
Timed product_by_cusparse(const SparseRows& matrix, const Batch& in) {
  const auto depth = static_cast<std::int64_t>(in.rows());
  const DeviceSparse a(matrix, depth);
  const DeviceArray<double> factor(in.values);
  const DeviceArray<double> product(Batch(matrix.rows(), in.samples).values);
  Owned<cusparseDnMatDescr_t, cusparseDestroyDnMat> b;
  Owned<cusparseDnMatDescr_t, cusparseDestroyDnMat> c;
  MIMC_CHECKED(cusparseCreateDnMat, b.receive(), depth, in.samples, in.samples, factor.data(), CUDA_R_64F,
               CUSPARSE_ORDER_ROW);
  MIMC_CHECKED(cusparseCreateDnMat, c.receive(), matrix.rows(), in.samples, in.samples, product.data(),
               CUDA_R_64F, CUSPARSE_ORDER_ROW);
  const double one = 1;
  const double zero = 0;
  const auto call = [&](auto function, auto last) {
    check(function(a.library, CUSPARSE_OPERATION_NON_TRANSPOSE, CUSPARSE_OPERATION_NON_TRANSPOSE, &one,
                   a.description, b, &zero, c, CUDA_R_64F, CUSPARSE_SPMM_CSR_ALG2, last),
          "cusparseSpMM");
  };
  std::size_t bytes = 0;
  call(cusparseSpMM_bufferSize, &bytes);
  const DeviceArray<char> buffer(bytes);
  return {device_seconds([&] { call(cusparseSpMM, buffer.data()); }),
          cuda::download(product.data(), product.size())};
}

Timed product_by_mimc(const SparseRows& matrix, const Batch& in) {
  const DeviceSparse a(matrix, static_cast<std::int64_t>(in.rows()));
  const DeviceArray<double> factor(in.values);
  const DeviceArray<double> product(std::int64_t{matrix.rows()} * in.samples);
  const cuda::SparseProduct task{{a.start.data(), a.column.data(), a.value.data(), matrix.rows()},
                                 in.samples,
                                 factor.data(),
                                 product.data()};
  return {device_seconds([&] { cuda::launch(nullptr, task); }),
          cuda::download(product.data(), product.size())};
}

}  // namespace mimc::bench
