#pragma once

#include "backend/engine.hpp"
#include "mimc/error.hpp"

namespace mimc::cuda {

/// The CUDA back end. It is built as a module that is loaded only where there is a driver, so that
/// the program starts quickly, and at all, on machines without CUDA's libraries.
class Module {
 public:
  virtual ~Module() = default;
  /// Throws with the reason if there is none.
  [[nodiscard]] virtual int device_count() const = 0;
  /// The device's name and size. Throws with the reason if our kernels cannot run on it.
  [[nodiscard]] virtual std::string probe(int device) const = 0;
  [[nodiscard]] virtual std::unique_ptr<Engine> make_engine(Discretisation& problem, int device) const = 0;
  /// cuSOLVER for matrices that are large enough to gain, else the host.
  [[nodiscard]] virtual Eigensolver eigensolver(int device) const = 0;
};

/// Up to this many unknowns a thread takes a whole sample; above it, waves. The choice depends on the
/// mesh alone, so that a sample's rounding does not depend on its batch.
inline constexpr int kMostUnknownsPerThread = 256;

}  // namespace mimc::cuda

extern "C" MIMC_API const mimc::cuda::Module* mimc_cuda_module();
