#include "physics/adapted_spaces.hpp"

#include "mesh/adapt.hpp"
#include "physics/space_choice.hpp"
#include "support/cache.hpp"
#include "support/hash.hpp"

namespace mimc {
namespace {

/// The part of a degree's error that the next one leaves. Beside an edge or a corner with the exponent s it
/// is about (2/3)^(4 s), which is this for a re-entrant right angle. Elsewhere it is far less.
constexpr double kLeftByADegree = 1.0 / 3;

constexpr double kAimedFall = 0.25;
constexpr double kEnoughFall = 0.55;
constexpr double kMostGrowth = 2;  // of the simplices, from level to level

/// The mean over the quantities that had an error.
double fall_between(const ErrorEstimate& before, const ErrorEstimate& after) {
  double sum = 0;
  int count = 0;
  for (std::size_t q = 0; q < before.totals.size(); ++q) {
    if (!(before.totals[q] > 0)) continue;
    sum += after.totals[q] / before.totals[q];
    ++count;
  }
  return count == 0 ? 0 : sum / count;
}

}  // namespace

std::shared_ptr<AdaptedSpaces> AdaptedSpaces::if_better(const Domain& first, const Options& options) {
  SpaceChoice choice = options.comm->from_root([&] {
    const Interruptible scope(options.poll);
    return cached(
        cache::kSpaceChoice,
        hash_of(first.problem.sample_hash(), first.whole.hash, first.whole.frame, first.whole.curvature),
        [&] { return choose_spaces(first, options.threads); });
  });
  return choice.degree == 1
             ? nullptr
             : std::make_shared<AdaptedSpaces>(first, std::move(choice.base), choice.degree, options);
}

AdaptedSpaces::AdaptedSpaces(const Domain& first, Mesh base, int degree, Options options)
    : problem_(first.problem),
      name_(first.mesh_name),
      options_(std::move(options)),
      degree_(degree),
      base_(std::move(base)),
      map_(base_),
      base_as_mapped_(MappedMesh::of_base(base_)) {}

const AdaptedSpaces::Stage& AdaptedSpaces::stage(int level) {
  while (std::ssize(stages_) < std::max(level, 1)) {
    const std::uint64_t key =
        hash_of(problem_.sample_hash(), base_.hash, base_.frame, base_.curvature, degree_, stages_.size(),
                stages_.empty() ? 0 : stages_.back().mesh.mesh.hash);
    stages_.push_back(options_.comm->from_root([&] {
      const Interruptible scope(options_.poll);
      return cached(cache::kAdapted, key, [&] {
        return stages_.empty() ? estimated(base_as_mapped_) : next_after(stages_.back());
      });
    }));
  }
  return stages_[std::max(level, 1) - 1];
}

AdaptedSpaces::Stage AdaptedSpaces::estimated(MappedMesh mesh) const {
  ErrorEstimate estimate =
      estimate_error(Domain(problem_, mesh.mesh, name_), degree_, {&map_, mesh.origins}, options_.threads);
  return {std::move(mesh), std::move(estimate)};
}

/// A strong singularity gives less than was aimed at, and takes further rounds.
AdaptedSpaces::Stage AdaptedSpaces::next_after(const Stage& last) const {
  const auto refined = [&](const Stage& from, double most_growth) {
    return estimated(adapt(from.mesh, map_, from.estimate.shares, kAimedFall, most_growth));
  };
  Stage next = refined(last, kMostGrowth);
  for (;;) {
    const double room = kMostGrowth * last.mesh.mesh.simplex_count() / next.mesh.mesh.simplex_count();
    if (fall_between(last.estimate, next.estimate) <= kEnoughFall || room < std::sqrt(kMostGrowth))
      return next;
    next = refined(next, room);
  }
}

std::vector<double> AdaptedSpaces::error(int level) {
  std::vector<double> errors = estimate(level).change;
  for (double& error : errors) error *= (level > 0 ? kLeftByADegree : 1) / (1 - kLeftByADegree);
  return errors;
}

ErrorEstimate::Size AdaptedSpaces::size(int level) {
  const int known = std::min(level, std::max(made() - 1, 1));
  const ErrorEstimate::Size last = known > 0 ? estimate(known).higher : estimate(known).lower;
  const double growth = std::pow(kMostGrowth, level - known);
  return {static_cast<int>(std::min(growth * last.unknowns, 1e9)), growth * growth * last.multiply_adds,
          std::pow(growth, 1.5) * last.factor_entries};
}

}  // namespace mimc
