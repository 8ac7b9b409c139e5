// From a sample's number to a field's means over cells, by Eigen's dense products.
#include "backend/reference/worker.hpp"

namespace mimc::reference {
namespace {

using Rows = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

void apply(const SparseRows& matrix, const double* in, double* out) {
  for (int row = 0; row < matrix.rows(); ++row) out[row] = row_times(matrix, row, in);
}

void contract(const Contraction& stage, const double* in, double* out) {
  const auto factor = Eigen::MatrixXd::Map(stage.factor.data(), stage.points, stage.functions);
  for (std::ptrdiff_t g = 0; g < stage.groups(); ++g) {
    const std::ptrdiff_t first = stage.group_start[g];
    const std::ptrdiff_t members = stage.group_start[g + 1] - first;
    const auto from = Rows::Map(in + first * stage.inner, members, stage.inner);
    auto to = Rows::Map(out + g * stage.points * stage.inner, stage.points, stage.inner);
    const auto functions = Eigen::VectorXi::Map(&stage.function[first], members);
    if (functions[members - 1] - functions[0] == members - 1) {
      to.noalias() = factor.middleCols(functions[0], members) * from;
    } else {
      to.noalias() = Eigen::MatrixXd(factor(Eigen::all, functions)) * from;
    }
  }
}

}  // namespace

void PlainWorker::draw(const NormalsView& view, std::int64_t first, double* out) {
  for (int q = 0; q < view.quad_count; ++q, out += 4) draw_quad(view, q, first, out, 1);
}

void PlainWorker::krige(const op::Krige& krige, const double* data, const double* normals, double* out) {
  constexpr Eigen::Index kBlock = Kriging::kBlock;
  const KrigingView map = krige.map->view();
  const int terms = krige.normals.rows;
  const int blocks = Kriging::blocks_for(terms);
  Eigen::VectorXd eta = Eigen::VectorXd::Zero(blocks * kBlock);
  for (int k = 0; k < terms; ++k) eta[k] = k < krige.negated_from ? normals[k] : -normals[k];
  Eigen::VectorXd state = Eigen::VectorXd::Zero(map.state);
  for (int k = 0; k < blocks; ++k) {
    const auto own = eta.segment(k * kBlock, kBlock);
    Eigen::VectorXd in(map.data + map.carried(k) + kBlock);
    in << Eigen::VectorXd::Map(data, map.data), (k < map.head ? eta : state).head(map.carried(k)), own;
    Eigen::VectorXd::Map(out + k * kBlock, kBlock).noalias() =
        Eigen::MatrixXd::Map(map.tables + map.table_start(k), kBlock, in.size()) * in;
    if (blocks > map.head)
      state.noalias() += Eigen::MatrixXd::Map(map.gains + k * kBlock * map.state, map.state, kBlock) * own;
  }
}

void PlainWorker::compose(const Composition& map, const double* xi, double* out) {
  if (map.is_tabulated()) {
    Eigen::VectorXd::Map(out, map.padded_cells()).noalias() =
        Eigen::MatrixXd::Map(map.table.data(), map.padded_cells(), map.terms) *
        Eigen::VectorXd::Map(xi, map.terms);
    return;
  }
  double* from = scratch_[0].reserve(map.scratch());
  double* to = scratch_[1].reserve(map.scratch());
  apply(map.gather, xi, from);
  for (const Contraction& stage : map.contractions) {
    contract(stage, from, to);
    std::swap(from, to);
  }
  apply(map.average->weights, from, out);
}

}  // namespace mimc::reference
