#include "estimator/terms.hpp"

#include <algorithm>

#include "support/hash.hpp"

namespace mimc {
namespace {

enum class Kind : std::uint8_t { difference, step, residual, increments };

}  // namespace

Evaluation plain_evaluation(const Index& index) {
  return {index, std::vector(index.size(), Sign::keep)};
}

Term plain_term(const Index& index) {
  return {.evaluations = {plain_evaluation(index)}, .weights = {1}};
}

std::vector<int> normals_of(Family& family, const Term& term) {
  std::vector<int> counts(family.dimensions());
  for (const Evaluation& evaluation : term.evaluations) {
    for (int d = 0; d < family.dimensions(); ++d)
      counts[d] = std::max(counts[d], family.normals(d, evaluation.index[d]));
  }
  return counts;
}

NormalLayout normal_layout(Family& family, const Term& term) {
  std::optional<int> leading;
  for (int d = 0; d < family.dimensions() && !leading; ++d) {
    if (family.directions()[d].leads) leading = d;
  }
  return {term, normals_of(family, term), leading};
}

int first_negated(Family& family, const Evaluation& evaluation, int direction) {
  const Sign sign = evaluation.signs[direction];
  if (sign == Sign::negate_all) return 0;
  if (sign == Sign::negate_later) return family.normals(direction, std::min(evaluation.index[direction], 0));
  return family.normals(direction, evaluation.index[direction] - (sign == Sign::negate_new ? 1 : 0));
}

bool TermFactory::reflects(int direction, int level) const {
  if (reduces_variance() && variance_reduction_->reflects[direction] == 0 && sampling_ == Sampling::sobol)
    return false;
  return family_.normals(direction, level) > family_.normals(direction, level - 1);
}

/// Averages each evaluation at the level of `top` with its twin whose new normals in `directions` are
/// negated. The coarser evaluations do not see those normals, so the twins share them.
void TermFactory::reflect_new(Sum& sum, const Index& top, const std::vector<int>& directions) const {
  if (sampling_ == Sampling::random) return;
  Sum reflected;
  for (const auto& [evaluation, weight] : sum) {
    Evaluation twin = evaluation;
    for (const int d : directions) {
      if (evaluation.index[d] == top[d]) twin.signs[d] = Sign::negate_new;
    }
    reflected[evaluation] += weight / 2;
    reflected[twin] += weight / 2;
  }
  sum = std::move(reflected);
}

void TermFactory::reflect(Sum& sum, Sign sign) const {
  Sum reflected;
  for (const auto& [evaluation, weight] : sum) {
    Evaluation twin = evaluation;
    for (int d = 0; d < family_.dimensions(); ++d) {
      twin.signs[d] = sign;
      if (first_negated(family_, twin, d) == family_.normals(d, evaluation.index[d]))
        twin.signs[d] = Sign::keep;
    }
    reflected[evaluation] += weight / 2;
    reflected[twin] += weight / 2;
  }
  sum = std::move(reflected);
}

Term TermFactory::difference(const Index& index) const {
  Sum sum = {{plain_evaluation(index), 1.0}};
  std::vector<int> random;
  for (int d = 0; d < family_.dimensions(); ++d) {
    if (index[d] == family_.directions()[d].first) continue;
    for (const auto& [evaluation, weight] : Sum(sum))
      sum[plain_evaluation(moved(evaluation.index, d, -1))] = -weight;
    if (reflects(d, index[d])) random.push_back(d);
  }
  for (const int d : random) reflect_new(sum, index, {d});
  if (random.empty() && sampling_ == Sampling::antithetic) reflect(sum, Sign::negate_all);
  return finish({sum}, hash_of(Kind::difference, index));
}

TermFactory::Sum TermFactory::step_sum(const Index& from, const Index& to) const {
  Sum sum = {{plain_evaluation(to), 1.0}};
  if (!from.empty()) sum[plain_evaluation(from)] = -1;
  std::vector<int> random;
  for (int d = 0; d < std::ssize(from); ++d) {
    if (to[d] > from[d] && reflects(d, to[d])) random.push_back(d);
  }
  reflect_new(sum, to, random);
  if (random.empty() && sampling_ == Sampling::antithetic) reflect(sum, Sign::negate_all);
  return sum;
}

Term TermFactory::step(const Index& from, const Index& to) const {
  return finish({step_sum(from, to)}, hash_of(Kind::step, from, to));
}

Term TermFactory::residual(const Indices& set, const Index& corner) const {
  Sum sum = {{plain_evaluation(corner), 1.0}};
  for (const auto& [index, weight] : combination_weights(set)) sum[plain_evaluation(index)] -= weight;
  std::erase_if(sum, [](const auto& entry) { return entry.second == 0; });
  // It vanishes with the normals that levels add, so this cancels all that is linear in those.
  if (sampling_ != Sampling::random) reflect(sum, Sign::negate_later);
  return finish({sum}, hash_of(Kind::residual, corner));
}

Term TermFactory::increments(const std::vector<Index>& tops, int direction, bool is_a_step,
                             bool reflects_all) const {
  // New normals are reflected here whatever the sampling: their noise would read as bias.
  const TermFactory reflecting(family_, Sampling::sobol, seed_, variance_reduction_);
  std::vector<Sum> outputs;
  for (int k = 0; k < std::ssize(tops); ++k) {
    Index bottom = tops[k];
    bottom[direction] = family_.directions()[direction].below(bottom[direction]);
    outputs.push_back(reflecting.step_sum(bottom, tops[k]));
    if (reflects_all && sampling_ != Sampling::random) reflect(outputs.back(), Sign::negate_all);
  }
  if (is_a_step) outputs.insert(outputs.begin(), outputs[0]);
  return finish(outputs, hash_of(Kind::increments, tops[0], direction));
}

Term TermFactory::finish(const std::vector<Sum>& outputs, std::uint64_t identity) const {
  std::set<Evaluation> evaluations;
  for (const Sum& sum : outputs) {
    for (const auto& [evaluation, weight] : sum) evaluations.insert(evaluation);
  }
  Term term{{evaluations.begin(), evaluations.end()},
            static_cast<int>(outputs.size()),
            {},
            hash_of(seed_, identity),
            sampling_ == Sampling::sobol};
  for (const Sum& sum : outputs) {
    for (const Evaluation& evaluation : evaluations)
      term.weights.push_back(sum.contains(evaluation) ? sum.at(evaluation) : 0);
  }
  if (!reduces_variance()) return term;
  const bool is_value = term.total_weight(0) > 0.5;
  term.widths = is_value ? variance_reduction_->of_values : variance_reduction_->of_differences;
  if (term.sobol && !is_value) term.replicate_bits = variance_reduction_->replicate_bits;
  return term;
}

}  // namespace mimc
