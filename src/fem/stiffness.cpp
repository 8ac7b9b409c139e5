#include "fem/stiffness.hpp"

namespace mimc {
namespace {

/// How many times stiffer a cell may be across itself than its surroundings are along their longest edges.
/// More would lock, and less would let the faces drift apart. It grows with the degree, so that the
/// difference between two degrees shows both errors.
double stiffest_contrast(int degree) {
  return 50 * std::pow(degree / 2.0, 4);
}

Point times(const Tensor& k, const Point& vector) {
  return {{dot(k[0], vector), dot(k[1], vector), dot(k[2], vector)}};
}

Point gradient_from(const Point& slope, const std::array<Point, 4>& gradients) {
  return slope[0] * gradients[1] + slope[1] * gradients[2] + slope[2] * gradients[3];
}

void add_products(std::span<const Point> gradients, double weight, const Tensor& k, Element& element) {
  const std::size_t size = gradients.size();
  std::array<std::array<double, kMostBasisFunctions>, 3> by_axis{};  // so that the inner loop is in vectors
  for (std::size_t j = 0; j < size; ++j) {
    for (int axis = 0; axis < 3; ++axis) by_axis[axis][j] = gradients[j][axis];
  }
  for (std::size_t i = 0; i < size; ++i) {
    const Point flux = times(k, gradients[i]);
    double* row = &element(i, 0);
    for (std::size_t j = 0; j < size; ++j)
      row[j] += weight * (flux[0] * by_axis[0][j] + flux[1] * by_axis[1][j] + flux[2] * by_axis[2][j]);
  }
}

}  // namespace

std::vector<Relaxation> relaxations(const Mesh& mesh, int degree,
                                    const std::function<Tensor(int simplex)>& conductivity,
                                    const std::function<double(int facet)>& film) {
  std::vector<Relaxation> all(mesh.simplex_count());
  std::vector<double> across(all.size());
  std::vector<double> along(mesh.nodes.size());  // the most of the simplices at each node
  for (int s = 0; s < mesh.simplex_count(); ++s) {
    const Tensor k = conductivity(s);
    const auto nodes = mesh.simplex(s);
    const auto gradients = mesh.gradients(s);
    const auto steepest = std::ranges::max_element(std::span(gradients).first(nodes.size()), {}, norm);
    const double measure = mesh.measure(nodes);
    all[s].corner = static_cast<int>(&*steepest - gradients.data());
    across[s] = measure * dot(*steepest, times(k, *steepest));
    double longest = 0;
    for (const int a : nodes) {
      for (const int b : nodes) longest = std::max(longest, norm(mesh.nodes[a] - mesh.nodes[b]));
    }
    const double own = measure * std::max({k[0][0], k[1][1], k[mesh.dimension - 1][mesh.dimension - 1]}) /
                       (longest * longest);
    for (const int node : nodes) along[node] = std::max(along[node], own);
  }
  for (int f = 0; f < mesh.facet_count(); ++f) {
    const double own = film(f) * mesh.measure(mesh.facet(f));
    for (const int node : mesh.facet(f)) along[node] = std::max(along[node], own);
  }
  for (int s = 0; s < mesh.simplex_count(); ++s) {
    double around = 0;
    for (const int node : mesh.simplex(s))
      around += along[node] / static_cast<double>(mesh.simplex(s).size());
    if (const double most = stiffest_contrast(degree) * around; across[s] > most)
      all[s].kept = std::sqrt(most / across[s]);
  }
  return all;
}

/// A gradient is its mean plus a part with no mean, and those two do not couple.
void add_stiffness(const Lagrange& basis, const std::array<Point, 4>& gradients, double measure,
                   const Tensor& k, const Relaxation& relaxation, Element& element) {
  if (basis.degree == 1) {
    for (int i = 0; i <= basis.dimension; ++i) {
      const Point flux = times(k, gradients[i]);
      for (int j = 0; j <= basis.dimension; ++j) element(i, j) += measure * dot(flux, gradients[j]);
    }
    return;
  }
  PerBasisFunction<Point> means;
  for (const Point& slope : basis.mean_slopes) means.push_back(gradient_from(slope, gradients));
  add_products(means, measure, k, element);
  const Point n = unit(gradients[relaxation.corner]);
  const auto relaxed = [&](int a) {
    return gradients[a + 1] - (1 - relaxation.kept) * dot(n, gradients[a + 1]) * n;
  };
  for (int a = 0; a < basis.dimension; ++a) {
    for (int b = 0; b < basis.dimension; ++b) {
      const double metric = measure * dot(relaxed(a), times(k, relaxed(b)));
      const std::vector<double>& covariance = basis.slope_covariance[a][b];
      double* matrix = element.matrix.data();
      for (std::size_t ij = 0; ij < covariance.size(); ++ij) matrix[ij] += metric * covariance[ij];
    }
  }
}

void StiffnessIntegral::add_point(const Barycentric& at, const std::array<Point, 4>& gradients, double weight,
                                  std::span<const Tensor> k) {
  Sample& sample = samples_.emplace_back(Sample{weight, unit(gradients[relaxation_.corner]), {}});
  for (const Point& slope : basis_.slopes(at)) sample.gradients.push_back(gradient_from(slope, gradients));
  tensors_.insert(tensors_.end(), k.begin(), k.end());
}

void StiffnessIntegral::add_to(std::span<Element> terms) const {
  PerBasisFunction<double> mean_across(basis_.size());
  double measure = 0;
  for (const Sample& sample : samples_) measure += sample.weight;
  for (const auto& [weight, n, gradients] : samples_) {
    for (int i = 0; i < basis_.size(); ++i) mean_across[i] += weight / measure * dot(n, gradients[i]);
  }
  auto k = tensors_.begin();
  for (auto [weight, n, gradients] : samples_) {
    for (int i = 0; i < basis_.size(); ++i)
      gradients[i] = gradients[i] - (1 - relaxation_.kept) * (dot(n, gradients[i]) - mean_across[i]) * n;
    for (Element& element : terms) add_products(gradients, weight, *k++, element);
  }
}

}  // namespace mimc
