#pragma once

#include <memory>

#include "backend/engine.hpp"
#include "cpu/kernels.hpp"
#include "support/scratch.hpp"

namespace mimc {

/// The stages for one pack of samples, on one thread. Arrays are rows x lanes.
class Worker {
 public:
  virtual ~Worker() = default;
  virtual void draw(const NormalsView& view, std::int64_t first, double* normals) = 0;
  /// See HostMixer::Multiply.
  virtual void multiply_table(const double* table, int rows, int columns, const double* in, double* out) = 0;
  /// `z` has room for map.padded_cells() rows.
  virtual void compose(const Composition& map, const double* normals, double* z) = 0;
  virtual void exponentiate(std::span<const cpu::SignedPart> parts, int rows, double* out) = 0;
  virtual void solve(int level, const double* coefficients, double* components) = 0;

  /// That it may use within each call. They change no bit.
  int threads = 1;
};

/// What the cpu and reference back ends share: threads, each of which walks recipes with its own Worker.
class HostEngine : public Engine {
 public:
  HostEngine(Discretisation& problem, int threads, int lanes);
  ~HostEngine() override;

  std::vector<BlockSums> sample(std::span<const Block> blocks, std::span<const double> shift) override;
  Batch normals(const NormalLayout& inputs, std::int64_t first, int count) override;
  Batch coefficients(const Recipe::Pass& pass, const Batch& normals) override;
  Batch solve(int level, const Batch& coefficients) override;

 protected:
  [[nodiscard]] int threads() const { return static_cast<int>(threads_.size()); }

 private:
  class Thread;

  virtual std::unique_ptr<Worker> make_worker() = 0;
  /// Called, on one thread, before workers solve on a level.
  virtual void prepare(int level) = 0;

  Thread& thread(int number);
  template <class Body>
  Batch by_packs(const Batch& in, std::size_t rows, const Body& body);

  Discretisation& problem_;
  int lanes_;
  std::vector<std::unique_ptr<Thread>> threads_;
};

}  // namespace mimc
