#include "backend/host_mixer.hpp"

namespace mimc {

void HostMixer::run(const Recipe::Mix& mix, const double* normals, const double* factors, double* mixed) {
  constexpr int kBlock = Kriging::kBlock;
  const KrigingView map = mix.map->view();
  const int blocks = Kriging::blocks_for(mix.terms);
  const std::size_t block_size = kBlock * lanes_;
  const std::size_t state_size = map.state * lanes_;
  // The head reads (d, the signed normals), and the other blocks (d, s, their own signed normals).
  double* early = early_.reserve((map.data + mix.rows()) * lanes_);
  double* late = late_.reserve((map.data + map.state + kBlock) * lanes_);
  for (int c = 0; c < map.data; ++c) {
    for (double* in : {early, late}) std::copy_n(factors + mix.factors[c] * lanes_, lanes_, in + c * lanes_);
  }
  double* signed_normals = early + map.data * lanes_;
  std::copy_n(normals + mix.first_row * lanes_, mix.terms * lanes_, signed_normals);
  std::fill(signed_normals + mix.terms * lanes_, signed_normals + mix.rows() * lanes_, 0.0);
  for (std::size_t k = mix.negated_from * lanes_; k < mix.terms * lanes_; ++k)
    signed_normals[k] = -signed_normals[k];

  double* state = late + map.data * lanes_;
  double* gained = gained_.reserve(state_size);
  if (blocks > map.head) std::fill_n(state, state_size, 0.0);
  for (int k = 0; k < blocks; ++k) {
    const double* own = signed_normals + k * block_size;
    if (k >= map.head) std::copy_n(own, block_size, state + state_size);
    multiply_(map.tables + map.table_start(k), kBlock, map.data + map.carried(k) + kBlock,
              k < map.head ? early : late, mixed + mix.first_mixed_row * lanes_ + k * block_size);
    if (blocks <= map.head || k + 1 == blocks) continue;
    multiply_(map.gains + std::ptrdiff_t{k} * kBlock * map.state, map.state, kBlock, own, gained);
    for (std::size_t i = 0; i < state_size; ++i) state[i] += gained[i];
  }
}

}  // namespace mimc
