#include "io/checkpoint.hpp"

#include <bit>
#include <charconv>

#include "support/fail.hpp"
#include "support/hash.hpp"

namespace mimc {
namespace {

constexpr std::string_view kMagic = "mimc checkpoint ";
constexpr int kFormat = 3;
static_assert(std::endian::native == std::endian::little);

/// Before format 3, the squares have no replicates.
struct EarlyTally : Tally {
  struct Sums {
    double mean, m2, m3, m4, square, non_finite;
    std::array<double, kReplicates> replicate;
  };
  std::vector<Sums> sums;

  void members(auto&& visit) { members_with(visit, sums); }

  /// A difference of squares is about 2 deviations times the difference, so its replicates are given that
  /// spread.
  [[nodiscard]] Tally migrated(const EarlyTally& first) const {
    Tally tally = static_cast<const Tally&>(*this);
    for (const Sums& old : sums) {
      const std::size_t component = tally.moments.size() % (sums.size() / term.outputs);
      const double deviation =
          first.count > 0 ? std::sqrt(first.sums[component].m2 / static_cast<double>(first.count)) : 0;
      Moments& now =
          tally.moments.emplace_back(Moments{old.mean, old.m2, old.m3, old.m4, old.square, old.non_finite});
      for (int r = 0; r < kReplicates; ++r) {
        const std::int64_t points = count / kReplicates + (r < count % kReplicates ? 1 : 0);
        now.replicate[r] = old.replicate[r];
        now.square_replicate[r % kSquareReplicates] +=
            static_cast<double>(points) * (old.square - 2 * deviation * old.mean) +
            2 * deviation * old.replicate[r];
      }
    }
    return tally;
  }
};

/// Format 2 has no widened normals and no statistics, and format 1 no hierarchy and no corrections either.
template <int Format>
struct EarlyCheckpoint : Checkpoint {
  std::vector<EarlyTally> tallies;

  void members(auto&& visit) {
    identity.hierarchy = Hierarchy::format1;
    visit(identity.problem, identity.method, identity.seed, identity.meshes);
    if (Format == 2) visit(identity.hierarchy);
    state.members_of_format1(visit, tallies);
    if (Format == 2) visit(state.correction);
  }

  Checkpoint migrated() {
    for (const EarlyTally& tally : tallies) state.tallies.push_back(tally.migrated(tallies[0]));
    return {identity, state};
  }
};

}  // namespace

std::string encode_checkpoint(const RunIdentity& identity, const State& state) {
  std::string bytes = fmt::format("{}{}\n", kMagic, kFormat) + to_bytes(identity) + to_bytes(state);
  return bytes += to_bytes(hash_bytes(bytes));
}

Checkpoint decode_checkpoint(std::string_view bytes, const std::string& name) {
  int format = 0;
  if (bytes.starts_with(kMagic))
    std::from_chars(bytes.data() + kMagic.size(), bytes.data() + bytes.size(), format);
  if (format > kFormat) {
    refuse("{}: it has format {}, and this release reads up to {}. Resume it with a newer mimc.", name,
           format, kFormat);
  }
  const std::string_view body = bytes.substr(0, bytes.size() - sizeof(std::uint64_t));
  if (format < 1 || from_bytes<std::uint64_t>(bytes.substr(body.size())) != hash_bytes(body)) {
    refuse("{}: it is damaged. Restore it from a copy, or start again in another folder or with --overwrite.",
           name);
  }
  const std::string_view members = body.substr(body.find('\n') + 1);
  if (format == 1) return from_bytes<EarlyCheckpoint<1>>(members).migrated();
  return format == 2 ? from_bytes<EarlyCheckpoint<2>>(members).migrated() : from_bytes<Checkpoint>(members);
}

std::uint64_t method_hash(const Method& method) {
  return hash_of(method.index_set, method.weights, method.sampling, method.stop, method.cost);
}

}  // namespace mimc
