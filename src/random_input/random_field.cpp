#include "random_input/random_field.hpp"

#include <mutex>

#include "support/fail.hpp"
#include "support/hash.hpp"
#include "support/limits.hpp"

namespace mimc {
namespace {

// In widths of the region. A longer correlation is constant to rounding; a shorter one is white noise
// on any mesh that fits in memory.
constexpr double kLongest = 1e6;
constexpr double kShortest = 1e-5;

}  // namespace

RandomField::RandomField(FieldSpec spec, const Box& box, int dimension, const Eigensolver& solver)
    : spec_(std::move(spec)), box_(box), dimension_(dimension), solver_name_(solver.name) {
  const auto& lengths = spec_.correlation_length;
  if (lengths.size() != 1 && std::ssize(lengths) != dimension) {
    refuse("{}: it has {} values, but the mesh is {}D. Give one, or one per axis.", spec_.place,
           lengths.size(), dimension);
  }
  correlation_ = {{spec_.smoothness}, {}, spec_.norm == 1};
  for (int axis = 0; axis < dimension; ++axis) {
    const double length = lengths[axis % lengths.size()];
    const double relative = length / box.size()[axis];
    if (relative < kShortest) {
      refuse(
          "{}: it is {:g}, but the region is {:g} across; no mesh can resolve that. Give both in the same "
          "unit.",
          spec_.place, length, box.size()[axis]);
    }
    correlation_.lengths.push_back(relative > kLongest ? kInfinity : relative);
  }
  expansion_ = make_expansion(correlation_, solver);
}

void RandomField::condition(Measurements measurements) {
  const auto key = hash_of(correlation_.matern, correlation_.lengths, correlation_.is_product, solver_name_);
  posterior_ = std::make_unique<Posterior>(*expansion_, correlation_, std::move(measurements), key);
}

Point RandomField::in_unit_box(const Point& point) const {
  Point unit{};
  for (int a = 0; a < dimension_; ++a)
    unit[a] = std::clamp((point[a] - box_.low[a]) / box_.size()[a], 0.0, 1.0);
  return unit;
}

int RandomField::terms(int level) {
  if (spec_.variance == 0) return 0;
  const double wanted = std::min<double>(std::ldexp(spec_.terms, level), limits::kTerms);
  return static_cast<int>(expansion_->terms(static_cast<int>(wanted)).size());
}

double RandomField::captured(int count) {
  double sum = 0;
  for (const auto& term : expansion_->terms(count)) sum += term.share;
  return sum;
}

bool RandomField::is_complete(int count) {
  return spec_.variance == 0 || std::ssize(expansion_->terms(count + 1)) <= count;
}

std::vector<Composition> RandomField::compositions(
    const NormalRange& range, const std::function<std::shared_ptr<const CellAverage>(int)>& averages,
    SetupPool& pool) {
  const auto key = hash_of(averages(0)->key, spec_.variance, spec_.correlation_length, spec_.smoothness,
                           spec_.norm, range, solver_name_);
  std::vector<Composition> maps = pool.cached(cache::kComposition, key, [&] {
    static std::mutex expanding;  // an expansion grows on demand
    std::unique_lock lock(expanding);
    const auto factored = [&](const Arm& arm) {
      return factored_composition(*expansion_, range.first, range.last, std::sqrt(spec_.variance), dimension_,
                                  averages(arm.axis), arm);
    };
    std::vector<Composition> made;
    for (const Arm& arm :
         choose_arms(expansion_->terms(range.last).subspan(range.first), dimension_, *averages(0)))
      made.push_back(factored(arm));
    if (!prefers_table(made)) return made;
    const Composition whole = made.size() == 1 && made[0].first_axis == 0 ? std::move(made[0]) : factored({});
    lock.unlock();
    return std::vector<Composition>{{whole.terms, whole.cells, 0, tabulate(whole, pool), {}, {}, nullptr}};
  });
  for (Composition& map : maps) map.average = averages(map.first_axis);
  return maps;
}

}  // namespace mimc
