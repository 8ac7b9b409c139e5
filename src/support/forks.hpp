// Keeps OpenMP usable after a fork.

#pragma once

namespace mimc {

/// A forked child has none of OpenMP's threads, but would wait for them. After this call, they end before
/// each fork, and both processes start new ones.
void survive_forks();

}  // namespace mimc
