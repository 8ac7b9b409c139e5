#include "sampling/normal_layout.hpp"

#include <algorithm>
#include <boost/random/sobol.hpp>
#include <utility>

namespace mimc {
namespace {

constexpr int kSobolDimensions = 1024;

}  // namespace

std::span<const std::uint32_t> sobol_table() {
  static const auto table = [] {
    std::vector<std::uint32_t> numbers(std::size_t{kSobolDimensions} * kSobolBits);
    boost::random::sobol_engine<std::uint32_t, 32> engine(kSobolDimensions);
    for (int bit = 0; bit < kSobolBits; ++bit) {
      // The engine runs in Gray-code order from point 1, and the code of 2^(bit + 1) - 1 is 2^bit.
      engine.seed(static_cast<std::uint32_t>((std::uint64_t{2} << bit) - 2));
      for (int d = 0; d < kSobolDimensions; ++d) numbers[d * kSobolBits + bit] = reverse_bits(engine());
    }
    return numbers;
  }();
  return table;
}

NormalLayout::NormalLayout(const Term& term, std::vector<int> counts, std::optional<int> leading)
    : stream(term.stream), replicate_bits(term.replicate_bits), count(std::move(counts)) {
  constexpr std::uint32_t kSecondSet = 1 << 16;  // is added to a direction's number
  for (std::uint32_t set = 0; set < (term.swaps.empty() ? 1U : 2U); ++set) {
    second_set = rows();
    for (std::uint32_t d = 0; d < count.size(); ++d) {
      const int start = rows();
      if (set == 0) first_row.push_back(start);
      for (int first = 0; first < count[d]; first += 4)
        quads.push_back({d + set * kSecondSet, static_cast<std::uint32_t>(first / 4)});
      for (int k = 0; d < term.widths.size() && k < count[d] && k < std::ssize(term.widths[d]); ++k) {
        if (term.widths[d][k] != 1) widenings.push_back({start + k, term.widths[d][k]});
      }
    }
  }
  sobol_dimension.assign(quads.size(), -1);
  int used = 0;
  const auto give_dimensions = [&](std::size_t d, int first, int taken) {
    for (int row = first_row[d] + first; row < rows() && used + 4 <= kSobolDimensions;
         row += second_set > 0 ? second_set : rows())
      sobol_dimension[row / 4] = std::exchange(used, used + taken);
  };
  if (!term.sobol) return;
  for (int first = 0; leading && first < count[*leading]; first += 4)
    give_dimensions(*leading, first, std::min(4, count[*leading] - first));
  for (int first = 0; first < std::ranges::max(count) && used < kSobolDimensions; first += 4) {
    for (int d = 0; d < std::ssize(count); ++d) {
      if (d != leading && first < count[d]) give_dimensions(d, first, 4);
    }
  }
}

bool NormalLayout::uses_sobol() const {
  return std::ranges::any_of(sobol_dimension, [](int dimension) { return dimension >= 0; });
}

NormalsView NormalLayout::view() const {
  return {stream,
          quads.data(),
          sobol_dimension.data(),
          uses_sobol() ? sobol_table().data() : nullptr,
          static_cast<int>(quads.size()),
          replicate_bits};
}

}  // namespace mimc
