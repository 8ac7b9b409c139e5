// The supernodal L D L' factor of one sample of a LinearSystem, for any number of loads.

#pragma once

#include "cpu/kernels.hpp"
#include "linalg/symbolic.hpp"
#include "support/scratch.hpp"

namespace mimc {

/// A Plan fills a vector's lanes with samples. Here there is only one, so the lanes take rows instead.
class Cholesky {
 public:
  /// Only analyses it. `system` must outlive this. Threads change no bit.
  Cholesky(const LinearSystem& system, int threads);

  [[nodiscard]] const PanelTree& tree() const { return tree_; }
  /// Of A, for these values of the coefficients.
  void factor(std::span<const double> coefficients);
  /// A^-1 load
  [[nodiscard]] std::vector<double> solve(std::span<const double> load) const;

 private:
  /// A panel holds U = L D as tiles x columns x lanes: first its diagonal block, then from a new tile the
  /// rows below.
  struct Panel {
    int first;  ///< column
    int width;
    int below;                  ///< the first row below the diagonal block
    std::span<const int> rows;  ///< those, without the border's
    std::int64_t start;
  };

  /// Of column 0. The others follow a vector apart.
  [[nodiscard]] std::int64_t address(const Panel& panel, int local_row) const {
    return panel.start + std::int64_t{local_row / lanes_} * panel.width * lanes_ + local_row % lanes_;
  }
  [[nodiscard]] static int local_row(const Panel& panel, int row);
  void factor_panel(const Panel& panel);
  /// Subtracts the columns [begin, end) of a panel's update, which all belong to one later panel.
  void update(const Panel& panel, int begin, int end, Scratch& scratch);

  const LinearSystem& system_;
  const cpu::Kernels& kernels_;
  int lanes_;
  PanelTree tree_;
  std::vector<Panel> panels_;
  std::vector<int> owner_;  ///< the panel of each column
  std::int64_t size_ = 0;
  Scratch memory_;
  double* values_ = nullptr;
  std::vector<double> pivots_;
  std::vector<Scratch> scratch_;  ///< per thread
};

}  // namespace mimc
