// Aligned memory for kernels.

#pragma once

#include <cstdlib>
#include <memory>

namespace mimc {

/// Scratch memory aligned for any vector. It is not initialised, and growing it drops its content.
class Scratch {
 public:
  double* reserve(std::size_t values);

 private:
  std::unique_ptr<double, decltype(&std::free)> data_{nullptr, &std::free};
  std::size_t size_ = 0;
};

}  // namespace mimc
