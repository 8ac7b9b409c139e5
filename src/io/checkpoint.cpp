// The checkpoint's formats, field by field. Enumerations are stored by their numbers.
//
//   format 2   adds the hierarchy, and the extrapolated part of the estimate
//   format 3   adds the replicates of the squares, variance reduction, and statistics

#include "io/checkpoint.hpp"

#include <charconv>

#include "io/binary_fields.hpp"
#include "support/fail.hpp"
#include "support/hash.hpp"

namespace mimc {
namespace {

constexpr std::string_view kMagic = "mimc checkpoint ";
constexpr int kFormat = 3;

class CheckpointFormat {
 public:
  CheckpointFormat(BinaryFields& fields, int format) : io_(fields), format_(format) {}

  void describe(RunIdentity& identity) {
    io_.u64(identity.problem, identity.method, identity.seed);
    io_.list(identity.meshes, [&](std::uint64_t& hash) { io_.u64(hash); });
    if (format_ >= 2) io_.u8(identity.hierarchy);
  }

  void describe(State& state) {
    describe(state.tallies);
    io_.f64_list(state.shift);
    io_.f64_list(state.bias);
    io_.u8(state.bias_is_checked);
    io_.f64(state.rel_tol, state.abs_tol);
    io_.i32(state.stage, state.iteration);
    io_.i32_list(state.corner);
    describe(state.milestones);
    io_.f64(state.seconds);
    if (format_ < 2) return;
    io_.f64_list(state.correction);
    if (format_ < 3) return;
    describe(state.variance_reduction);
    describe(state.statistics);
    for (Tally& tally : state.tallies) {
      describe(tally.term.widths);
      io_.i32(tally.term.replicate_bits);
      io_.f64_list(tally.gain);
    }
  }

 private:
  template <class Item>
  void describe(std::vector<Item>& items) {
    io_.list(items, [&](Item& item) { describe(item); });
  }
  void describe(double& value) { io_.f64(value); }

  void describe(Tally& tally) {
    io_.u8(tally.role);
    io_.i32_list(tally.index);
    io_.i32(tally.direction);
    describe(tally.term);
    io_.i32(tally.added, tally.settled);
    io_.f64(tally.work, tally.cost);
    io_.u8(tally.is_random);
    io_.i64(tally.count, tally.target);
    io_.f64(tally.seconds);
    describe(tally.moments);
  }

  void describe(Term& term) {
    describe(term.evaluations);
    io_.i32(term.outputs);
    io_.f64_list(term.weights);
    io_.u64(term.stream);
    io_.u8(term.sobol);
  }

  void describe(Evaluation& evaluation) {
    io_.i32_list(evaluation.index);
    io_.u8_list(evaluation.signs);
  }

  void describe(Moments& sums) {
    io_.f64(sums.mean, sums.m2, sums.m3, sums.m4, sums.square, sums.non_finite);
    io_.f64_array<16>(sums.replicate);
    if (format_ >= 3) io_.f64_array<8>(sums.square_replicate);
  }

  void describe(Milestone& step) { io_.f64(step.tolerance, step.mean, step.rmse, step.seconds); }

  void describe(VarianceReduction& variance_reduction) {
    describe(variance_reduction.of_values);
    describe(variance_reduction.of_differences);
    io_.u8_list(variance_reduction.reflects);
    io_.i32(variance_reduction.replicate_bits);
  }

  void describe(StatisticPlans& plans) {
    describe(plans.list);
    describe(plans.sketches);
    describe(plans.swaps);
    describe(plans.derived);
    describe(plans.alignments);
    io_.i32(plans.first_level, plans.resets);
  }

  void describe(StatisticPlan& plan) {
    io_.i32(plan.kind, plan.sketch, plan.first, plan.variant);
    io_.f64(plan.value, plan.rel_tol, plan.abs_tol, plan.reach, plan.narrowing);
    io_.i32(plan.is_sharp);
    io_.padding();
  }

  void describe(QuantileSketch& sketch) {
    io_.i32(sketch.of, sketch.first);
    io_.f64(sketch.mean, sketch.deviation);
    io_.f64_array<25>(sketch.quantiles);
  }

  void describe(Swap& swap) { io_.i32(swap.direction, swap.normal); }

  void describe(Derived& derived) {
    io_.i32(derived.kind, derived.of, derived.variant, derived.sign);
    io_.f64(derived.centre, derived.width, derived.share);
    io_.i32(derived.sketch);
    io_.padding();
  }

  void describe(Alignment& line) { io_.f64(line.offset, line.slope); }

  BinaryFields& io_;
  int format_;
};

/// A difference of squares is about 2 deviations times the difference, so its replicates are given that
/// spread.
void infer_square_replicates(State& state) {
  for (Tally& tally : state.tallies) {
    const Tally& first = state.tallies[0];
    for (std::size_t m = 0; m < tally.moments.size(); ++m) {
      const std::size_t component = m % (tally.moments.size() / tally.term.outputs);
      const double deviation =
          first.count > 0 ? std::sqrt(first.moments[component].m2 / static_cast<double>(first.count)) : 0;
      Moments& sums = tally.moments[m];
      for (int r = 0; r < kReplicates; ++r) {
        const std::int64_t points = tally.count / kReplicates + (r < tally.count % kReplicates ? 1 : 0);
        sums.square_replicate[r % kSquareReplicates] +=
            static_cast<double>(points) * (sums.square - 2 * deviation * sums.mean) +
            2 * deviation * sums.replicate[r];
      }
    }
  }
}

/// Nothing if the fields do not fill the bytes exactly.
std::optional<Checkpoint> read_fields(std::string_view bytes, int format) {
  Checkpoint checkpoint;
  BinaryFields fields = BinaryFields::reading(bytes);
  try {
    CheckpointFormat(fields, format).describe(checkpoint.identity);
    CheckpointFormat(fields, format).describe(checkpoint.state);
  } catch (const BinaryFields::Truncated&) {
    return std::nullopt;
  }
  if (fields.has_unread_bytes()) return std::nullopt;
  if (format < 2) checkpoint.identity.hierarchy = Hierarchy::format1;
  if (format < 3) infer_square_replicates(checkpoint.state);
  return checkpoint;
}

}  // namespace

std::string encode_checkpoint(const RunIdentity& identity, const State& state) {
  std::string bytes = fmt::format("{}{}\n", kMagic, kFormat);
  BinaryFields fields = BinaryFields::writing(bytes);
  // Writing changes nothing.
  CheckpointFormat(fields, kFormat).describe(const_cast<RunIdentity&>(identity));
  CheckpointFormat(fields, kFormat).describe(const_cast<State&>(state));
  std::uint64_t checksum = hash_bytes(bytes);
  fields.u64(checksum);
  return bytes;
}

Checkpoint decode_checkpoint(std::string_view bytes, const std::string& name) {
  int format = 0;
  if (bytes.starts_with(kMagic))
    std::from_chars(bytes.data() + kMagic.size(), bytes.data() + bytes.size(), format);
  if (format > kFormat) {
    refuse("{}: it has format {}, and this release reads up to {}. Resume it with a newer mimc.", name,
           format, kFormat);
  }
  std::optional<Checkpoint> found;
  if (format >= 1) {
    std::uint64_t checksum = 0;
    const std::string_view body = bytes.substr(0, bytes.size() - sizeof checksum);
    BinaryFields::reading(bytes.substr(body.size())).u64(checksum);
    if (checksum == hash_bytes(body)) found = read_fields(body.substr(body.find('\n') + 1), format);
  }
  if (!found) {
    refuse("{}: it is damaged. Restore it from a copy, or start again in another folder or with --overwrite.",
           name);
  }
  return std::move(*found);
}

std::uint64_t method_hash(const Method& method) {
  return hash_of(method.index_set, method.weights, method.sampling, method.stop, method.cost);
}

}  // namespace mimc
