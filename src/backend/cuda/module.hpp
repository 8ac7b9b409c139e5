// The entry point of the CUDA module.

#pragma once

#include "backend/engine.hpp"
#include "linalg/eigensolver.hpp"
#include "mimc/error.hpp"

namespace mimc::cuda {

/// The CUDA back end. It is built as a module that is loaded only when it is to be used, so that
/// the program starts quickly, and at all on machines without CUDA's libraries.
class Module {
 public:
  virtual ~Module() = default;
  /// Throws with the reason if there is none.
  [[nodiscard]] virtual int device_count() const = 0;
  /// The device's name and size. Throws with the reason if our kernels cannot run on it.
  [[nodiscard]] virtual std::string probe(int device) const = 0;
  /// The work per second that its data sheet suggests. A model, not a measurement.
  [[nodiscard]] virtual double assumed_rate(int device) const = 0;
  [[nodiscard]] virtual std::unique_ptr<Engine> make_engine(ProgramSource& source, int device) const = 0;
  /// cuSOLVER for matrices that are large enough to gain, else the host.
  [[nodiscard]] virtual Eigensolver eigensolver(int device) const = 0;
};

}  // namespace mimc::cuda

extern "C" MIMC_API const mimc::cuda::Module* mimc_cuda_module();
