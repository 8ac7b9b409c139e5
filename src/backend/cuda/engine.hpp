// The cuda back end.

#pragma once

#include "backend/engine.hpp"
#include "linalg/eigensolver.hpp"

namespace mimc::cuda {

/// Every stage on the device. Only the sums of blocks come back. Its calls throw OutOfDeviceMemory if
/// not even their smallest batch fits.
std::unique_ptr<Engine> make_engine(ProgramSource& source, int device, std::string description, double rate);

/// The `count` largest eigenpairs, by cuSOLVER.
Eigenpairs device_eigenpairs(const std::vector<double>& matrix, int size, int count);

}  // namespace mimc::cuda
