// The ranks, threads and helpers that build a Discretisation.

#pragma once

#include <memory>

#include "linalg/eigensolver.hpp"
#include "mesh/hierarchy.hpp"
#include "physics/adapted_spaces.hpp"

namespace mimc {

/// What a heat problem is set up with, besides its file.
struct SetupOptions {
  const Communicator* comm = &Communicator::self();
  Eigensolver eigensolver{};
  Poll poll{};            ///< can stop the set-up
  bool coarsens = false;  ///< whether to put cheaper levels below a fine mesh
  int threads = 1;
  // Those of a problem with the same mesh and groups, to use again.
  std::shared_ptr<MeshHierarchy> meshes{};
  std::shared_ptr<AdaptedSpaces> adapted{};
};

}  // namespace mimc
