#include "sampling/reduction.hpp"

#include <algorithm>

#include "common/importance_sampling.hpp"

namespace mimc {

std::vector<Moments> reduce_block(const Block& block, std::span<const double> values,
                                  std::span<const double> weights, std::span<const double> shift) {
  const Term& term = *block.term;
  const std::size_t evaluations = term.evaluations.size();
  const std::size_t evaluated = shift.size() - term.derived.size();
  const auto row = [&](std::size_t evaluation, std::size_t c) {
    return &values[(evaluation * evaluated + c) * block.count];
  };
  std::vector<double> derived(block.count);
  std::vector<Moments> moments;
  moments.reserve(term.outputs * shift.size());
  std::vector<double> y(block.count);
  std::vector<double> squares(block.count);
  for (int output = 0; output < term.outputs; ++output) {
    for (std::size_t c = 0; c < shift.size(); ++c) {
      std::ranges::fill(y, 0.0);
      std::ranges::fill(squares, 0.0);
      for (std::size_t evaluation = 0; evaluation < evaluations; ++evaluation) {
        const double weight = term.weights[output * evaluations + evaluation];
        if (weight == 0) continue;
        const double* g = c < evaluated ? row(evaluation, c) : derived.data();
        if (c >= evaluated) {
          const Derived function = term.derived[c - evaluated];

          const Alignment aligned = output == 0 && !term.alignments.empty()
                                        ? term.alignments[function.sketch * evaluations + evaluation]
                                        : Alignment();
          for (int n = 0; n < block.count; ++n)
            derived[n] = derive(function, [&](int variant) {
              return aligned(row(variant * evaluations + evaluation, function.of)[n]);
            });
        }
        const double rough_mean = shift[c];
        for (int n = 0; n < block.count; ++n) {
          y[n] += weight * g[n];
          squares[n] += weight * (g[n] - rough_mean) * (g[n] - rough_mean);
        }
      }
      const double centre = term.total_weight(output) * shift[c];
      for (std::size_t n = 0; n < weights.size(); ++n) {
        y[n] = weighted(y[n], weights[n], centre);
        squares[n] *= weights[n];
      }
      moments.push_back(block_moments(y.data(), squares.data(), block.first, block.count));
    }
  }
  return moments;
}

std::size_t run_length(std::span<const Block> blocks, std::int64_t most) {
  std::size_t length = 1;
  for (std::int64_t samples = blocks[0].count; length < blocks.size(); samples += blocks[length++].count) {
    const Block& next = blocks[length];
    if (next.term != blocks[0].term || next.first != blocks[0].first + samples || samples + next.count > most)
      break;
  }
  return length;
}

}  // namespace mimc
