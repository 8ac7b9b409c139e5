#include "heat/inputs.hpp"

#include <algorithm>
#include <boost/random/sobol.hpp>
#include <utility>

#include "estimator/terms.hpp"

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

Inputs::Inputs(Family& family, const Term& term)
    : stream(term.stream), replicate_bits(term.replicate_bits), count(normals_of(family, term)) {
  for (std::uint32_t d = 0; d < count.size(); ++d) {
    first_row.push_back(rows());
    for (int first = 0; first < count[d]; first += 4)
      quads.push_back({d, static_cast<std::uint32_t>(first / 4)});
    for (int k = 0; d < term.widths.size() && k < count[d] && k < std::ssize(term.widths[d]); ++k) {
      if (term.widths[d][k] != 1) widenings.push_back({first_row[d] + k, term.widths[d][k]});
    }
  }
  sobol_dimension.assign(quads.size(), -1);
  const int longest = term.sobol ? std::ranges::max(count) : 0;
  int used = term.sobol ? count[0] : 0;
  for (int first = 0; first < std::min(used, kSobolDimensions); first += 4)
    sobol_dimension[first / 4] = first;
  for (int first = 0; first < longest; first += 4) {
    for (std::size_t d = 1; d < count.size() && used + 4 <= kSobolDimensions; ++d) {
      if (first < count[d]) sobol_dimension[(first_row[d] + first) / 4] = std::exchange(used, used + 4);
    }
  }
}

NormalsView Inputs::view() const {
  const bool uses_sobol = !quads.empty() && sobol_dimension[0] >= 0;
  return {stream,
          quads.data(),
          sobol_dimension.data(),
          uses_sobol ? sobol_table().data() : nullptr,
          static_cast<int>(quads.size()),
          replicate_bits};
}

}  // namespace mimc
