// The ranks, threads and helpers that build a Discretisation.

#pragma once

#include <memory>

#include "linalg/eigensolver.hpp"
#include "mesh/hierarchy.hpp"

namespace mimc {

/// What a heat problem is set up with, besides its file.
struct SetupOptions {
  const Communicator* comm = &Communicator::self();
  Eigensolver eigensolver{};
  Poll poll{};            ///< can stop the set-up
  bool coarsens = false;  ///< whether to put cheaper levels below a fine mesh
  int threads = 1;
  std::shared_ptr<MeshHierarchy>
      meshes{};  ///< those of a problem with the same mesh and groups, to use again
};

}  // namespace mimc
