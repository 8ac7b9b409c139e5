#include "physics/adapted_spaces.hpp"

#include <fmt/format.h>

#include <utility>

#include "mesh/adapt.hpp"
#include "mesh/slice.hpp"
#include "support/cache.hpp"
#include "support/hash.hpp"

namespace mimc {
namespace {

/// The part of a degree's error that the next one leaves. Beside an edge or a corner with the exponent s it
/// is about (2/3)^(4 s), which is this for a re-entrant right angle. Elsewhere it is far less.
constexpr double kLeftByADegree = 1.0 / 3;

/// That holds once both degrees follow the solution. As Indicators::unsettled nears this, the error has no
/// bound.
constexpr double kUnsettled = 0.25;
constexpr double kLeastSettled = 1e-4;

constexpr double kAimedFall = 0.25;
constexpr double kEnoughFall = 0.55;
constexpr double kMostGrowth = 2;  // of the simplices, from level to level

/// The part of a field's unresolved effect that is left as an error, once it is extrapolated.
constexpr double kLeftByExtrapolation = 0.15;

ErrorEstimate::Size grown(const ErrorEstimate::Size& size, double growth) {
  return {static_cast<int>(std::min(growth * size.unknowns, 1e9)), growth * growth * size.multiply_adds,
          std::pow(growth, 1.5) * size.factor_entries};
}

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

  return choice.is_nested() ? nullptr : std::make_shared<AdaptedSpaces>(first, std::move(choice), options);
}

AdaptedSpaces::AdaptedSpaces(const Domain& first, SpaceChoice choice, Options options)
    : problem_(first.problem),
      name_(first.mesh_name),
      options_(std::move(options)),
      choice_(std::move(choice)),
      map_(choice_.base) {}

const AdaptedSpaces::Stage& AdaptedSpaces::stage(int level) {
  const std::size_t number = std::max(level - first_stage(), 0);
  while (stages_.size() <= number) {
    const Mesh& base = choice_.base;
    const std::uint64_t key =
        hash_of(problem_.sample_hash(), base.hash, base.frame, base.curvature, choice_.degree, choice_.layers,
                stages_.size(), stages_.empty() ? 0 : stages_.back().adapted.mesh.mesh.hash);
    stages_.push_back(options_.comm->from_root([&] {
      const Interruptible scope(options_.poll);
      return cached(cache::kAdapted, key, [&] { return next_stage(); });
    }));
  }
  return stages_[number];
}

AdaptedSpaces::Stage AdaptedSpaces::next_stage() const {
  if (!is_layered()) return {stages_.empty() ? judge(choice_.first) : refined(stages_.back().adapted)};
  if (stages_.empty()) return sliced(judge(choice_.first), 0);
  const auto& [adapted, slices, last] = stages_.back();
  const Domain domain(problem_, adapted.mesh.mesh, name_);
  const std::vector<double> along = losses_along(domain, choice_.layers);
  bool halves = false;
  bool adapts = false;
  bool doubles = false;
  for (std::size_t q = 0; q < last.estimate.change.size(); ++q) {
    const double unresolved = last.estimate.unresolved[q];
    halves = halves ||
             effect_of(along, last.estimate.by_field[q]) > std::max(unresolved / 2, last.estimate.change[q]);
    adapts = adapts || last.estimate.change[q] > kLeftByExtrapolation * unresolved;
    doubles = doubles || last.estimate.change[q] < unresolved;
  }
  return sliced(
      halves   ? judge(halve_edges(adapted.mesh, map_))
      : adapts ? refined(adapted)
               : adapted,
      doubles || !adapts ? 2 * (slices > 0 ? slices : cells_across(domain, choice_.layers)) : slices);
}

AdaptedSpaces::JudgedMesh AdaptedSpaces::judge(MappedMesh mesh) const {
  ErrorEstimate estimate =
      estimate_error(Domain(problem_, mesh.mesh, name_), choice_.degree + (is_layered() ? 1 : 0),
                     {&map_, mesh.origins}, options_.threads, choice_.layers);
  return {std::move(mesh), std::move(estimate)};
}

/// A strong singularity gives less than was aimed at, and takes further rounds.
AdaptedSpaces::JudgedMesh AdaptedSpaces::refined(const JudgedMesh& last) const {
  const auto one_round = [&](const JudgedMesh& from, double most_growth) {
    return judge(adapt(from.mesh, map_, from.estimate.shares, kAimedFall, most_growth));
  };
  JudgedMesh next = one_round(last, kMostGrowth);
  for (;;) {
    const double room = kMostGrowth * last.mesh.mesh.simplex_count() / next.mesh.mesh.simplex_count();
    if (fall_between(last.estimate, next.estimate) <= kEnoughFall || room < std::sqrt(kMostGrowth))
      return next;
    next = one_round(next, room);
  }
}

/// Slicing keeps the functions of the adapted mesh, so its error is no larger, and it needs no solve of its
/// own.
AdaptedSpaces::Stage AdaptedSpaces::sliced(JudgedMesh adapted, int slices) const {
  const Domain whole(problem_, adapted.mesh.mesh, name_);
  std::vector<int> heights = layer_heights(whole, choice_.layers, slices);
  heights.resize(adapted.mesh.mesh.nodes.size());  // less the copies of those on a contact
  auto [fine, first_child] = slice(adapted.mesh, map_, heights);
  const Domain domain(problem_, fine.mesh, name_);
  const auto part_of = [&, &fine = fine](int child, int parent) {
    return fine.mesh.measure(fine.mesh.simplex(child)) / whole.mesh.measure(whole.mesh.simplex(parent));
  };
  std::vector<int> parents;
  for (int s = 0; s < whole.mesh.simplex_count(); ++s) parents.resize(first_child[s + 1], s);

  ErrorEstimate estimate = adapted.estimate;
  estimate.shares.clear();
  for (int s = 0; const int parent : parents)
    estimate.shares.push_back(static_cast<float>(part_of(s++, parent)) * adapted.estimate.shares[parent]);
  const std::vector<double> losses = field_losses(domain);
  std::vector<double> mean_losses(whole.mesh.simplex_count());
  for (std::size_t k = 0; const std::vector<int>& cells : domain.field_cells) {
    for (const int s : cells) mean_losses[parents[s]] += part_of(s, parents[s]) * losses[k++];
  }
  for (std::size_t q = 0; q < estimate.change.size(); ++q) {
    estimate.change[q] += std::exchange(estimate.unresolved[q], 0);
    for (std::size_t k = 0; const std::vector<int>& cells : whole.field_cells) {
      for (const int s : cells) estimate.unresolved[q] += estimate.by_field[q][k++] * mean_losses[s];
    }
  }
  estimate.lower = grown(estimate.lower, 1.0 * fine.mesh.node_count() / adapted.mesh.mesh.node_count());
  JudgedMesh result{std::move(fine), std::move(estimate)};
  return {std::move(adapted), slices, std::move(result)};
}

std::optional<std::string> AdaptedSpaces::dead_end() const {
  if (stages_.empty()) return std::nullopt;
  if (2 * stages_.back().slices > kMostSlices)
    return fmt::format("loosen the tolerance, as a field is cut into at most {} slices.", kMostSlices);
  const auto& [mapped, estimate] = stages_.back().adapted;
  const auto worst = static_cast<int>(std::ranges::max_element(estimate.shares) - estimate.shares.begin());
  if (!is_too_small_to_cut(mapped.mesh, worst)) return std::nullopt;
  return fmt::format(
      "its error lies at {}, where rounding allows no smaller cells. If parts or materials meet in a point "
      "or an edge there, give them a gap or an overlap.",
      mapped.mesh.show(mapped.mesh.centroid(mapped.mesh.simplex(worst))));
}

std::vector<double> AdaptedSpaces::error(int level) {
  std::vector<double> errors = estimate(level).change;
  const bool has_higher_degree = level > 0 && !is_layered();
  for (std::size_t q = 0; double& error : errors) {
    const double settled =
        std::max(1 - std::pow(estimate(level).unsettled[q++] / kUnsettled, 2), kLeastSettled);
    error *= (has_higher_degree ? kLeftByADegree : 1) / (1 - kLeftByADegree) / settled;
  }
  return errors;
}

ErrorEstimate::Size AdaptedSpaces::size(int level) {
  const int known = std::min(level, std::max(made() - 1, first_stage()));
  return grown(known > 0 && !is_layered() ? estimate(known).higher : estimate(known).lower,
               std::pow(kMostGrowth, level - known));
}

}  // namespace mimc
