// Lets the estimator sample a user's own model.

#pragma once

#include "estimator/family.hpp"
#include "mimc/model.hpp"
#include "sampling/normal_layout.hpp"
#include "support/interrupt.hpp"

namespace mimc {

/// A user's Model, as a family and its sampler.
class CallbackModel final : public Family, public Sampler {
 public:
  /// Throws InputError if the model is incomplete. `poll` can stop the pilot between its calls of the model.
  explicit CallbackModel(const Model& model, Poll poll = {});

  [[nodiscard]] const std::vector<Direction>& directions() const override { return directions_; }
  [[nodiscard]] const std::vector<QuantityLayout>& quantities() const override { return quantities_; }
  int normals(int direction, int level) override;
  std::optional<Limit> limit(int direction, int level) override;
  double work(const Term& term) override;
  double paper_cost(const Index& index) override;
  VarianceReduction variance_reduction(std::uint64_t seed) override;

  std::vector<BlockSums> sample(std::span<const Block> blocks, std::span<const double> shift) override;

  /// Consecutive samples of a term.
  struct Draws {
    NormalLayout inputs;
    std::vector<double> normals;              ///< samples x inputs.rows(), widened
    std::vector<double> weights;              ///< per sample
    std::vector<std::vector<double>> values;  ///< per variant and evaluation: samples x quantities
  };
  /// Calls the model once per evaluation.
  Draws evaluate(const Term& term, std::int64_t first, std::size_t samples);
  /// samples x quantities, from samples x the normals of `index`.
  std::vector<double> evaluate(const Index& index, std::span<const double> normals, std::size_t samples);

 private:
  /// Consecutive blocks of one term, in one call of the model per evaluation.
  void sample_run(std::span<const Block> run, std::span<const double> shift, std::vector<BlockSums>& sums);

  const Model& model_;
  Poll poll_;
  bool is_piloting_ = false;
  std::vector<Direction> directions_;
  std::vector<QuantityLayout> quantities_;
  std::vector<std::vector<int>> normals_;  ///< by direction and level, as far as was asked
};

}  // namespace mimc
