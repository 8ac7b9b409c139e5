// The checkpoint's format, and the migration of earlier ones.

#pragma once

#include <string>

#include "estimator/state.hpp"
#include "problem/spec.hpp"

namespace mimc {

/// What a run's samples belong to. Tolerances, limits and hardware are not part of it.
struct RunIdentity {
  std::uint64_t problem = 0;
  std::uint64_t method = 0;
  std::uint64_t seed = 0;
  std::vector<std::uint64_t> meshes;  ///< the hash of each level in use, from 0 up
  Hierarchy hierarchy = Hierarchy::nested;
};

struct Checkpoint {
  RunIdentity identity;
  State state;
};

/// "mimc checkpoint <format>\n", the fields in little-endian binary, and a checksum of both.
std::string encode_checkpoint(const RunIdentity& identity, const State& state);

/// Reads every format so far. Throws InputError, starting with `name`, if it is damaged or from a newer
/// format.
Checkpoint decode_checkpoint(std::string_view bytes, const std::string& name);

/// The part of a RunIdentity that a method makes.
std::uint64_t method_hash(const Method& method);

}  // namespace mimc
