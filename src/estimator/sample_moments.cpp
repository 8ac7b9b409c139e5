#include "estimator/sample_moments.hpp"

#include <algorithm>

namespace mimc {

void merge(Moments& sums, std::int64_t count, const Moments& more, std::int64_t more_count) {
  const auto a = static_cast<double>(count);
  const auto b = static_cast<double>(more_count);
  const double n = a + b;
  const double d = (more.mean - sums.mean) / n;
  sums.m4 += more.m4 + d * d * d * d * n * a * b * (a * a - a * b + b * b) +
             6 * d * d * (a * a * more.m2 + b * b * sums.m2) + 4 * d * (a * more.m3 - b * sums.m3);
  sums.m3 += more.m3 + d * d * d * n * a * b * (a - b) + 3 * d * (a * more.m2 - b * sums.m2);
  sums.m2 += more.m2 + d * d * n * a * b;
  sums.mean += d * b;
  sums.square += (more.square - sums.square) * b / n;
  for (int r = 0; r < kReplicates; ++r) sums.replicate[r] += more.replicate[r];
  for (int r = 0; r < kSquareReplicates; ++r) sums.square_replicate[r] += more.square_replicate[r];
}

double sample_variance(const Moments& sums, std::int64_t count) {
  return count > 1 ? sums.m2 / static_cast<double>(count - 1) : 0;
}

double kurtosis(const Moments& sums, std::int64_t count) {
  return sums.m2 > 0 ? static_cast<double>(count) * sums.m4 / sums.m2 / sums.m2 : 0;
}

double replicate_variance(std::span<const std::pair<double, const Moments*>> parts, std::int64_t count,
                          int replicates) {
  const auto used = static_cast<int>(std::min<std::int64_t>(count, replicates));
  const std::int64_t each = count / replicates;
  const std::int64_t more = count % replicates;
  double squares = 0;
  for (int r = 0; r < used; ++r) {
    const std::int64_t points = each + (r < more ? 1 : 0);
    double deviation = 0;
    for (const auto& [weight, sums] : parts) {
      double sum = 0;
      for (int slot = r; slot < kReplicates; slot += replicates) sum += sums->replicate[slot];
      deviation += weight * (sum / static_cast<double>(points) - sums->mean);
    }
    squares += deviation * deviation;
  }
  return used > 1 ? squares / (used * (used - 1)) : 0;
}

}  // namespace mimc
