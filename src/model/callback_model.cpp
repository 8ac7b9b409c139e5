#include "model/callback_model.hpp"

#include <algorithm>
#include <numeric>
#include <set>

#include "cpu/kernels.hpp"
#include "estimator/terms.hpp"
#include "model/pilot.hpp"
#include "sampling/reduction.hpp"
#include "support/fail.hpp"
#include "support/limits.hpp"
#include "support/machine.hpp"
#include "support/scratch.hpp"

namespace mimc {
namespace {

constexpr int kDefaultLevels = 20;
constexpr int kMostDirections = 32;
constexpr std::int64_t kNormalsPerCall = 1 << 20;
constexpr double kWorkAtOrigin = 1000;  // only sizes the blocks

/// samples x inputs.rows()
std::vector<double> draw_normals(const NormalLayout& inputs, std::int64_t first, std::size_t samples) {
  const cpu::Kernels& kernels = cpu::available_kernels()[0];
  const std::size_t rows = inputs.rows();
  const std::size_t lanes = kernels.lanes;
  Scratch scratch;
  double* pack = scratch.reserve(rows * lanes);
  std::vector<double> normals(samples * rows);
  for (std::size_t n = 0; n < samples; ++n) {
    if (n % lanes == 0) kernels.draw(inputs.view(), first + static_cast<std::int64_t>(n), pack);
    for (std::size_t row = 0; row < rows; ++row) normals[n * rows + row] = pack[row * lanes + n % lanes];
  }
  return normals;
}

}  // namespace

CallbackModel::CallbackModel(const Model& model, Poll poll) : model_(model), poll_(std::move(poll)) {
  if (!model.normals || !model.evaluate)
    refuse("model: it needs both a 'normals' and an 'evaluate' function.");
  if (model.directions < 1 || model.directions > kMostDirections)
    refuse("model: give from 1 to {} directions.", kMostDirections);
  if (model.quantities.empty() ||
      std::set(model.quantities.begin(), model.quantities.end()).size() < model.quantities.size()) {
    refuse("model: name at least one quantity, and each differently.");
  }
  if (!model.levels.empty() &&
      (std::ssize(model.levels) != model.directions || std::ranges::min(model.levels) < 1)) {
    refuse("model: 'levels' needs {} numbers of 1 or more, one per direction.", model.directions);
  }
  for (int d = 0; d < model.directions; ++d)
    directions_.push_back({.name = fmt::format("direction {}", d), .is_regular = true});
  for (const std::string& name : model.quantities)
    quantities_.push_back({name, static_cast<int>(quantities_.size())});
  normals_.resize(model.directions);
  for (int d = 0; d < model.directions; ++d) {
    if (CallbackModel::normals(d, 0) > limits::kTerms)
      refuse("model: direction {} takes {} normals. Give at most {}.", d, normals_[d][0], limits::kTerms);
  }
}

int CallbackModel::normals(int direction, int level) {
  auto& known = normals_[direction];
  while (std::ssize(known) <= level) {
    const int count = model_.normals(direction, static_cast<int>(known.size()));
    if (const int least = known.empty() ? 0 : known.back(); count < least) {
      refuse("model: direction {} takes {} normals at level {}. It needs at least {}, as levels share them.",
             direction, count, known.size(), least);
    }
    known.push_back(count);
  }
  return known[level];
}

std::optional<Limit> CallbackModel::limit(int direction, int level) {
  const int levels = model_.levels.empty() ? kDefaultLevels : model_.levels[direction];
  if (level >= levels) return Limit{levels == 1, fmt::format("raise the model's levels above {}.", levels)};
  if (normals(direction, level) > limits::kTerms) {
    return Limit{false,
                 fmt::format("loosen the tolerance, as a direction has at most {} normals.", limits::kTerms)};
  }
  return std::nullopt;
}

double CallbackModel::paper_cost(const Index& index) {
  const double cost = model_.cost ? model_.cost(index) : std::exp2(std::reduce(index.begin(), index.end()));
  if (!std::isfinite(cost) || cost <= 0)
    refuse("model: the cost of index ({}) is {}. It must be positive.", fmt::join(index, ","), cost);
  return cost;
}

double CallbackModel::work(const Term& term) {
  double cost = 0;
  for (const Evaluation& evaluation : term.evaluations) cost += paper_cost(evaluation.index);
  return kWorkAtOrigin * term.variants() * cost / paper_cost(Index(dimensions(), 0));
}

VarianceReduction CallbackModel::variance_reduction(std::uint64_t seed) {
  is_piloting_ = true;
  VarianceReduction found = fit_variance_reduction(*this, seed);
  is_piloting_ = false;
  return found;
}

std::vector<BlockSums> CallbackModel::sample(std::span<const Block> blocks, std::span<const double> shift) {
  std::vector<BlockSums> sums;
  while (!blocks.empty()) {
    const auto counts = normals_of(*this, *blocks[0].term);
    const std::int64_t most = kNormalsPerCall / (std::reduce(counts.begin(), counts.end()) + components());
    const std::size_t run = run_length(blocks, most);
    sample_run(blocks.first(run), shift, sums);
    blocks = blocks.subspan(run);
  }
  return sums;
}

CallbackModel::Draws CallbackModel::evaluate(const Term& term, std::int64_t first, std::size_t samples) {
  if (is_piloting_ && poll_) poll_();
  Draws draws{normal_layout(*this, term), {}, {}, {}};
  const NormalLayout& inputs = draws.inputs;
  draws.normals = draw_normals(inputs, first, samples);
  for (std::size_t n = 0; n < samples; ++n)
    draws.weights.push_back(inputs.widen(draws.normals.data() + n * inputs.rows(), 1));
  std::vector<double> own;
  for (int c = 0, evaluations = static_cast<int>(term.evaluations.size()); c < term.variants() * evaluations;
       ++c) {
    const Evaluation& evaluation = term.evaluations[c % evaluations];
    std::vector<std::pair<int, double>> columns;  // (row of `all`, sign)
    for (int d = 0; d < dimensions(); ++d) {
      const int negated = first_negated(*this, evaluation, d);
      for (int k = 0; k < normals(d, evaluation.index[d]); ++k)
        columns.emplace_back(
            inputs.first_row[d] + k + (term.is_swapped(c / evaluations, d, k) ? inputs.second_set : 0),
            k < negated ? 1 : -1);
    }
    own.resize(samples * columns.size());
    for (std::size_t n = 0, at = 0; n < samples; ++n) {
      for (const auto& [row, sign] : columns) own[at++] = sign * draws.normals[n * inputs.rows() + row];
    }
    draws.values.push_back(evaluate(evaluation.index, own, samples));
  }
  return draws;
}

std::vector<double> CallbackModel::evaluate(const Index& index, std::span<const double> normals,
                                            std::size_t samples) {
  std::vector<double> values(samples * components(), NAN);
  model_.evaluate(index, normals, samples, values);
  return values;
}

void CallbackModel::sample_run(std::span<const Block> run, std::span<const double> shift,
                               std::vector<BlockSums>& sums) {
  const Stopwatch watch;
  const std::size_t samples = run.back().first + run.back().count - run[0].first;
  const Draws draws = evaluate(*run[0].term, run[0].first, samples);
  std::vector<double> own;
  const double seconds_per_sample = watch.seconds() / static_cast<double>(samples);
  for (const Block& block : run) {
    own.clear();
    for (const auto& of_corner : draws.values) {
      for (std::size_t c = 0; c < quantities_.size(); ++c) {
        for (int n = 0; n < block.count; ++n)
          own.push_back(of_corner[(block.first - run[0].first + n) * quantities_.size() + c]);
      }
    }
    const auto weights =
        std::span(draws.weights)
            .subspan(block.first - run[0].first, draws.inputs.widenings.empty() ? 0 : block.count);
    sums.push_back({reduce_block(block, own, weights, shift), seconds_per_sample * block.count});
  }
}

}  // namespace mimc
