#include "random_input/posterior.hpp"

#include <Eigen/Cholesky>
#include <boost/math/interpolators/cardinal_cubic_b_spline.hpp>
#include <map>

#include "support/cache.hpp"
#include "support/fail.hpp"
#include "support/hash.hpp"

namespace mimc {
namespace {

using Matrix = Eigen::MatrixXd;

constexpr int kChunk = 64;  // terms that are conditioned together
constexpr double kLeastOwnVariance = 1e-9;

/// The Cholesky factor of a matrix that may be singular. A coefficient that is all but determined gets no
/// normal.
Matrix semidefinite_factor(Matrix matrix) {
  for (Eigen::Index j = 0; j < matrix.cols(); ++j) {
    auto column = matrix.col(j).tail(matrix.rows() - j);
    column -= matrix.bottomLeftCorner(column.size(), j).lazyProduct(matrix.row(j).head(j).transpose());
    column *= column[0] > kLeastOwnVariance ? 1 / std::sqrt(column[0]) : 0;
    matrix.col(j).head(j).setZero();
  }
  return matrix;
}

/// The lower triangle of (L L')^-1. Its columns from j on need only the rows and columns of L from j on.
Matrix lower_inverse(const Matrix& factor) {
  Matrix inverse = Matrix::Identity(factor.rows(), factor.rows());
  for (Eigen::Index left = factor.rows(); left > 0; left -= kChunk) {
    const auto trailing = factor.bottomRightCorner(left, left).triangularView<Eigen::Lower>();
    auto columns = inverse.bottomRightCorner(left, left).leftCols(std::min<Eigen::Index>(kChunk, left));
    trailing.solveInPlace(columns);
    trailing.transpose().solveInPlace(columns);
  }
  return inverse;
}

}  // namespace

std::function<double(const Point&)> correlation_function(const Correlation& correlation) {
  constexpr int kKnots = 4000;
  constexpr double kNearest = 1e-12;
  const double farthest = 3 * correlation.matern.reach();
  const double step = std::log(farthest / kNearest) / (kKnots - 1);
  std::vector<double> values(kKnots);
  for (int k = 0; k < kKnots; ++k) values[k] = correlation.matern.correlation(kNearest * std::exp(k * step));
  const boost::math::interpolators::cardinal_cubic_b_spline<double> spline(values.data(), values.size(), 0,
                                                                           step);
  return [=](const Point& offset) {
    const auto at = [&](double r) {
      return r <= kNearest ? 1 : r >= farthest ? 0 : spline(std::log(r / kNearest));
    };
    Point r{};
    for (std::size_t a = 0; a < correlation.lengths.size(); ++a)
      r[a] = std::abs(offset[a]) / correlation.lengths[a];
    return correlation.is_product ? at(r[0]) * at(r[1]) * at(r[2]) : at(norm(r));
  };
}

class Posterior::Algebra {
 public:
  Algebra(Expansion& expansion, Correlation correlation, Measurements measurements, std::uint64_t key)
      : expansion_(expansion),
        correlation_(std::move(correlation)),
        given_(std::move(measurements)),
        count_(static_cast<int>(given_.places.size())),
        key_(hash_of(key, given_.places, given_.noise, given_.columns)) {
    const auto solved = cached(cache::kPosterior, key_, [&] {
      std::vector<double> weights;
      for (const std::vector<double>& column : given_.columns) {
        const Eigen::VectorXd of_column = factor().solve(Eigen::VectorXd::Map(column.data(), count_));
        weights.insert(weights.end(), of_column.begin(), of_column.end());
      }
      return weights;
    });
    weights_ = Matrix::Map(solved.data(), count_, std::ssize(given_.columns));
  }

  [[nodiscard]] Kriging empty() const {
    const int state = (count_ + 7) / 8 * 8;
    return {static_cast<int>(given_.columns.size()), state, Kriging::blocks_for(2 * state), {}, {}};
  }

  /// Doubles the terms of `kriging`.
  void grow(Kriging& kriging) {
    const int first = kriging.blocks() * Kriging::kBlock;
    const int last = std::max(2 * first, kChunk);
    Step step = cached(cache::kPosterior, hash_of(key_, first), [&] {
      if (first == 0) precision_ = lower_inverse(factor().matrixLLT());
      const std::size_t tables = kriging.tables.size();
      const std::size_t gains = kriging.gains.size();
      for (int begin = first; begin < last; begin += kChunk) add_chunk(begin, kriging);
      return Step{{kriging.tables.begin() + static_cast<std::ptrdiff_t>(tables), kriging.tables.end()},
                  {kriging.gains.begin() + static_cast<std::ptrdiff_t>(gains), kriging.gains.end()},
                  {precision_.data(), precision_.data() + precision_.size()}};
    });
    if (kriging.blocks() * Kriging::kBlock == last) return;
    kriging.tables.insert(kriging.tables.end(), step.tables.begin(), step.tables.end());
    kriging.gains.insert(kriging.gains.end(), step.gains.begin(), step.gains.end());
    precision_ = Matrix::Map(step.precision.data(), count_, count_);
  }

  Kriged at(std::span<const Point> places, std::span<const double> data) {
    const Eigen::VectorXd weights = weights_for(data);
    Kriged result;
    for (std::size_t first = 0; first < places.size(); first += kChunk) {
      check_interrupt();
      Matrix across =
          covariances(places.subspan(first, std::min<std::size_t>(kChunk, places.size() - first)));
      for (const auto& column : across.colwise()) result.mean.push_back(column.dot(weights));
      factor().matrixL().solveInPlace(across);
      for (const auto& column : across.colwise())
        result.variance.push_back(std::max(1 - column.squaredNorm(), 0.0));
    }
    return result;
  }

  [[nodiscard]] double misfit(std::span<const double> data) const {
    double sum = 0;
    for (std::size_t c = 0; c < data.size(); ++c)
      sum += data[c] * weights_for(data).dot(Eigen::VectorXd::Map(given_.columns[c].data(), count_));
    return sum / count_;
  }

 private:
  struct Step {
    std::vector<double> tables, gains, precision;
    void members(auto&& visit) { visit(tables, gains, precision); }
  };

  [[nodiscard]] Eigen::VectorXd weights_for(std::span<const double> data) const {
    return weights_.lazyProduct(Eigen::VectorXd::Map(data.data(), std::ssize(data)));
  }

  /// measurements x places; with `is_symmetric`, only the lower triangle.
  Matrix covariances(std::span<const Point> places, bool is_symmetric = false) {
    if (!between_) between_ = correlation_function(correlation_);
    Matrix matrix = Matrix::Zero(count_, std::ssize(places));
    for (int j = 0; j < matrix.cols(); ++j) {
      for (int i = is_symmetric ? j : 0; i < count_; ++i)
        matrix(i, j) = between_(given_.places[i] - places[j]);
    }
    return matrix;
  }

  const Eigen::LLT<Matrix>& factor() {
    if (factor_) return *factor_;
    Matrix matrix = covariances(given_.places, true);
    for (int i = 0; i < count_; ++i) matrix(i, i) += std::max(given_.noise[i], kLeastNoise);
    if (factor_.emplace(matrix).info() != Eigen::Success)
      fail("the covariance of {} observations is singular. Give them an 'error'.", count_);
    return *factor_;
  }

  const Eigen::ArrayXd& function_at_places(int axis, int n) {
    const auto [found, is_new] = functions_.try_emplace({axis, n}, count_);
    if (!is_new) return found->second;
    std::vector<double> places(count_);
    for (int i = 0; i < count_; ++i) places[i] = given_.places[i][axis];
    expansion_.axis(axis).evaluate(n, places, {found->second.data(), places.size()});
    return found->second;
  }

  /// measurements x kChunk; zero past the end of the expansion.
  Matrix terms_at_places(int first) {
    Matrix values = Matrix::Zero(count_, kChunk);
    const auto terms = expansion_.terms(first + kChunk);
    for (int r = first; r < std::ssize(terms); ++r) {
      auto column = values.col(r - first).array();
      for (const auto& [mode, amplitude] : terms[r].parts) {
        const auto plane = amplitude * function_at_places(0, mode[0]) * function_at_places(1, mode[1]);
        correlation_.lengths.size() == 2 ? column += plane : column += plane * function_at_places(2, mode[2]);
      }
    }
    return values;
  }

  /// With M the inverse of what the earlier terms leave of K, the chunk's own block D of T has
  /// D D' = I - Phi' M Phi, and its gains are V = M Phi D'^-1. Later rows of T are -Phi' V, and M gains V V'.
  void add_chunk(int first, Kriging& kriging) {
    check_interrupt();
    const Matrix terms = terms_at_places(first);
    Matrix gains = precision_.selfadjointView<Eigen::Lower>() * terms;
    const Matrix own = semidefinite_factor(Matrix::Identity(kChunk, kChunk) - terms.transpose() * gains);
    for (int j = 0; j < kChunk; ++j) {
      for (int k = 0; k < j; ++k) gains.col(j) -= own(j, k) * gains.col(k);
      gains.col(j) *= own(j, j) > 0 ? 1 / own(j, j) : 0;
    }
    precision_.selfadjointView<Eigen::Lower>().rankUpdate(gains);
    kriging.gains.resize(static_cast<std::size_t>(first + kChunk) * kriging.state);
    auto all_gains = Matrix::Map(kriging.gains.data(), kriging.state, first + kChunk).topRows(count_);
    all_gains.rightCols(kChunk) = gains;

    constexpr int kBlock = Kriging::kBlock;
    const int in_head = std::min(first + kChunk, kriging.head * kBlock);
    const Matrix lower =
        first < in_head ? Matrix(-terms.transpose() * all_gains.leftCols(in_head)) : Matrix();
    const Matrix means = terms.transpose() * weights_;
    for (int row = 0; row < kChunk; row += kBlock) {
      const int block = (first + row) / kBlock;
      const int carried = kriging.view().carried(block);
      Matrix table = Matrix::Zero(kBlock, kriging.data + carried + kBlock);
      table.leftCols(kriging.data) = means.middleRows(row, kBlock);
      if (block < kriging.head)
        table.middleCols(kriging.data, carried) = lower.block(row, 0, kBlock, carried);
      if (block >= kriging.head)
        table.middleCols(kriging.data, count_) = -terms.middleCols(row, kBlock).transpose();
      table.rightCols(kBlock) = own.block(row, row, kBlock, kBlock);
      kriging.tables.insert(kriging.tables.end(), table.data(), table.data() + table.size());
    }
  }

  Expansion& expansion_;
  Correlation correlation_;
  Measurements given_;
  int count_;
  std::uint64_t key_;
  std::function<double(const Point&)> between_;
  std::optional<Eigen::LLT<Matrix>> factor_;                 ///< of K
  Matrix weights_;                                           ///< K^-1 columns
  Matrix precision_;                                         ///< the lower triangle of M
  std::map<std::pair<int, int>, Eigen::ArrayXd> functions_;  ///< by axis and number
};

Posterior::Posterior(Expansion& expansion, const Correlation& correlation, Measurements measurements,
                     std::uint64_t key)
    : algebra_(std::make_unique<Algebra>(expansion, correlation, std::move(measurements), key)),
      kriging_(std::make_shared<Kriging>(algebra_->empty())) {}

Posterior::~Posterior() = default;

std::shared_ptr<const Kriging> Posterior::kriging(int terms) {
  while (kriging_->blocks() < Kriging::blocks_for(terms)) {
    Kriging longer = *kriging_;
    algebra_->grow(longer);
    kriging_ = std::make_shared<Kriging>(std::move(longer));
  }
  return kriging_;
}

double Posterior::bytes_per_term() const {
  return sizeof(double) * (2.0 * kriging_->state + Kriging::kBlock);
}

double Posterior::own_variance(int term) {
  const KrigingView view = kriging(term + 1)->view();
  const int row = term % Kriging::kBlock;
  return std::pow(view.tables[view.table_start(term / Kriging::kBlock + 1) -
                              (Kriging::kBlock - row) * Kriging::kBlock + row],
                  2);
}

Posterior::Kriged Posterior::at(std::span<const Point> places, std::span<const double> data) {
  return algebra_->at(places, data);
}

double Posterior::misfit(std::span<const double> data) {
  return algebra_->misfit(data);
}

}  // namespace mimc
