#include "mesh/adapt.hpp"

#include <numeric>

#include "mesh/refine.hpp"

namespace mimc {
namespace {

/// With which the error of a patch is expected to fall with its cells' width. A re-entrant corner gives 4/3,
/// and a smooth solution twice the degree.
constexpr double kExpectedOrder = 2.5;
// A round takes no more than these parts of the error and of the simplices.
constexpr double kBulk = 0.5;
constexpr double kMostMarked = 0.05;
constexpr double kNewPerMarked = 20;  // simplices, with those that keep the mesh conforming
constexpr double kRanksPerDoubling = 4;

/// Dorfler's marking, with errors that are nearly equal taken in the order of their simplices.
std::vector<int> mark(std::span<const double> errors, double most) {
  std::vector<std::pair<int, int>> ranked;
  for (int s = 0; s < std::ssize(errors); ++s) {
    if (errors[s] > 0) ranked.emplace_back(-std::lround(kRanksPerDoubling * std::log2(errors[s]) + 0.1), s);
  }
  std::ranges::sort(ranked);
  double left = kBulk * std::reduce(errors.begin(), errors.end()) * (1 + 1e-4);
  std::vector<int> marked;
  for (const auto& [rank, s] : ranked) {
    marked.push_back(s);
    if ((left -= errors[s]) < 0 || static_cast<double>(marked.size()) >= most) break;
  }
  return marked;
}

}  // namespace

bool is_too_small_to_cut(const Mesh& mesh, int simplex) {
  const Box box = mesh.bounds(mesh.simplex(simplex));
  const double reach = std::max({norm(box.low), norm(mesh.nodes[0]), norm(mesh.nodes[1])});
  return norm(box.size()) < 1e-10 * reach;
}

MappedMesh adapt(MappedMesh mesh, const CurvedMap& map, std::span<const float> errors, double aim,
                 double most_growth) {
  std::vector<double> expected(errors.begin(), errors.end());
  const auto total = [&] { return std::reduce(expected.begin(), expected.end()); };
  if (!(total() > 0)) {
    for (int s = 0; s < std::ssize(expected); ++s)
      expected[s] = norm(mesh.mesh.bounds(mesh.mesh.simplex(s)).size());
    most_growth = std::sqrt(most_growth);
  }
  const double enough = aim * total();
  const double most = most_growth * mesh.mesh.simplex_count();
  while (total() > enough && 1.1 * mesh.mesh.simplex_count() < most) {
    for (int s = 0; s < std::ssize(expected); ++s) expected[s] *= is_too_small_to_cut(mesh.mesh, s) ? 0 : 1;
    const double count = mesh.mesh.simplex_count();
    LocalRefinement refined = bisect_longest_edges(
        mesh, map, mark(expected, std::min(kMostMarked * count, (most - count) / kNewPerMarked)));
    std::vector<double> inherited;
    for (int s = 0; s < mesh.mesh.simplex_count(); ++s) {
      const int children = refined.first_child[s + 1] - refined.first_child[s];
      const auto dimension = static_cast<double>(mesh.mesh.simplex(s).size() - 1);
      inherited.insert(
          inherited.end(), children,
          children == 1 ? expected[s] : expected[s] * std::pow(children, -1 - kExpectedOrder / dimension));
    }
    expected = std::move(inherited);
    mesh = std::move(refined.fine);
  }
  return mesh;
}

}  // namespace mimc
