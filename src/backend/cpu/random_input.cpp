// From sample numbers to a field's means over cells, in vector lanes.
#include "backend/cpu/worker.hpp"
#include "support/parallel_for.hpp"

namespace mimc::cpu {

void LaneWorker::draw(const NormalsView& view, std::int64_t first, double* out) {
  kernels_.draw(view, first, out);
}

/// Each block of rows is one table times consecutive rows: (d, eta) in the head, and (d, s, its own eta) past
/// it.
void LaneWorker::krige(const op::Krige& krige, const double* data, const double* normals, double* out) {
  constexpr int kBlock = Kriging::kBlock;
  const KrigingView map = krige.map->view();
  const int terms = krige.normals.rows;
  const int blocks = Kriging::blocks_for(terms);
  const std::size_t block_size = kBlock * lanes_;
  const std::size_t state_size = map.state * lanes_;
  double* early = early_.reserve(map.data * lanes_ + blocks * block_size);
  double* late = late_.reserve(map.data * lanes_ + state_size + block_size);
  double* eta = std::copy_n(data, map.data * lanes_, early);
  double* state = std::copy_n(data, map.data * lanes_, late);
  std::fill(std::copy_n(normals, terms * lanes_, eta), eta + blocks * block_size, 0.0);
  for (std::size_t k = krige.negated_from * lanes_; k < terms * lanes_; ++k) eta[k] = -eta[k];

  double* gained = gained_.reserve(state_size);
  if (blocks > map.head) std::fill_n(state, state_size, 0.0);
  for (int k = 0; k < blocks; ++k) {
    const double* own = eta + k * block_size;
    if (k >= map.head) std::copy_n(own, block_size, state + state_size);
    kernels_.multiply_table(map.tables + map.table_start(k), kBlock, map.data + map.carried(k) + kBlock,
                            k < map.head ? early : late, out + k * block_size);
    if (blocks <= map.head || k + 1 == blocks) continue;
    kernels_.multiply_table(map.gains + std::ptrdiff_t{k} * kBlock * map.state, map.state, kBlock, own,
                            gained);
    for (std::size_t i = 0; i < state_size; ++i) state[i] += gained[i];
  }
}

void LaneWorker::compose(const Composition& map, const double* xi, double* out) {
  if (map.is_tabulated())
    return kernels_.multiply_table(map.table.data(), map.padded_cells(), map.terms, xi, out);
  // The stages alternate between two arrays, ending in the one that a solve uses next.
  std::size_t side = map.contractions.size() % 2;
  double* from = solver_.scratch()[side].reserve(map.gather.rows() * lanes_);
  multiply_sparse(kernels_, map.gather, xi, from, threads);
  for (const Contraction& stage : map.contractions) {
    side = 1 - side;
    double* to = solver_.scratch()[side].reserve(stage.outputs() * lanes_);
    const bool last = &stage == &map.contractions.back();
    const int parts = threads == 1 ? 1 : 4 * threads;
    share_items(parts, threads, [&](int part) {
      kernels_.contract(stage.view(), last ? map.average->patch_used.data() : nullptr, from, to, part, parts);
    });
    from = to;
  }
  multiply_sparse(kernels_, map.average->weights, from, out, threads);
}

}  // namespace mimc::cpu
