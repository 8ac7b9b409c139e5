#include "fem/system.hpp"

#include <boost/container/small_vector.hpp>
#include <map>
#include <unordered_map>

#include "fem/quantities.hpp"
#include "mesh/locator.hpp"
#include "support/interrupt.hpp"

namespace mimc {
namespace {

class Assembler {
 public:
  Assembler(const Domain& domain, const SystemOptions& options)
      : domain_(domain),
        options_(options),
        elements_(domain),
        constraints_(domain, elements_),
        datum_(domain, elements_, constraints_) {}

  System assemble() {
    const Mesh& mesh = domain_.mesh;
    system_.unknowns = constraints_.unknowns;
    for (const QuantitySpec& quantity : domain_.problem.quantities) {
      if (quantity.kind == QuantitySpec::Kind::field) {
        add_field(options_.mesh_at(quantity.level));
      } else {
        add_scalar(make_functional(quantity, domain_, constraints_, datum_, options_.point_slack));
      }
    }
    system_.entries.reserve(system_.entries.size() + mesh.cells.size() * (mesh.dimension + 2) / 2 +
                            8 * mesh.facets.size());
    for (std::size_t region = 0; region < domain_.region_cells.size(); ++region) {
      const bool random = domain_.problem.regions[region].field.has_value();
      for (const int c : domain_.region_cells[region]) {
        check_interrupt_at(c);
        add_element(elements_.cell(c), random ? system_.slots++ : 0, true);
      }
    }
    for (int f = 0; f < mesh.facet_count(); ++f) add_element(datum_.facet(f), 0, false);
    system_.places.resize(options_.gives_places ? system_.unknowns : 0);
    for (int node = 0; node < mesh.node_count() && options_.gives_places; ++node) {
      if (constraints_.unknown[node] >= 0) system_.places[constraints_.unknown[node]] = mesh.nodes[node];
    }
    system_.of_nodes = {constraints_.unknown, std::vector(system_.unknowns, -1)};
    for (int node = 0; node < mesh.node_count(); ++node) {
      if (const Path path = unknowns_of(node); path.size() > 1) system_.of_nodes.parent[path[0]] = path[1];
    }
    return std::move(system_);
  }

 private:
  using Path = boost::container::small_vector<int, 4>;

  /// Those whose sum is a node's rise.
  [[nodiscard]] Path unknowns_of(int node) const {
    Path path;
    for (; node >= 0 && constraints_.unknown[node] >= 0; node = datum_.parent(node))
      path.push_back(constraints_.unknown[node]);
    return path;
  }

  void add(int row, int column, int slot, double coefficient) {
    if (coefficient != 0) system_.entries.push_back({row, column, slot, coefficient});
  }

  void add_scalar(const Functional& functional) {
    const int row = system_.size();
    ++system_.scalars;
    add(row, system_.load_row(), 0, functional.constant);
    for (const auto& [node, weight] : functional.direct) {
      for (const int unknown : unknowns_of(node)) add(row, unknown, 0, -weight);
    }
    for (const auto& [node, weight] : functional.residual) {
      auto& rows = residual_users_[node];
      if (rows.empty() || rows.back().first != row) rows.emplace_back(row, 0);
      rows.back().second += weight;
    }
  }

  /// Interpolates this mesh's solution at the nodes of `target`.
  void add_field(const Mesh& target) {
    const Locator locator(domain_.mesh);
    for (int at = 0; at < target.node_count(); ++at) {
      check_interrupt_at(at);
      std::map<int, double> row;
      const auto take = [&](int node, double weight) {
        row[system_.load_row()] -= weight * datum_.offsets()[node];
        for (const int unknown : weight == 0 ? Path() : unknowns_of(node)) row[unknown] += weight;
      };
      if (&target == &domain_.mesh) {
        take(at, 1);
      } else {
        const Locator::Place place = locator.locate(target.nodes[at]);
        for (int i = 0; i <= target.dimension; ++i) take(domain_.mesh.cell(place.cell)[i], place.weights[i]);
      }
      for (const auto& [column, weight] : row) system_.fields.add(column, weight);
      system_.fields.end_row();
    }
  }

  /// The element's matrix is multiplied by `slot`; its load is not. A cell's matrix does nothing to a
  /// constant, so it is given only the differences between its nodes, which rounding would not cancel.
  void add_element(const Element& element, int slot, bool is_cell) {
    const std::size_t size = element.nodes.size();
    std::array<Path, 4> storage;
    const auto paths = std::span(storage).first(size);
    for (std::size_t i = 0; i < size; ++i) {
      paths[i] = unknowns_of(element.nodes[i]);
      for (const int row : paths[i]) add(system_.load_row(), row, 0, element.load[i]);
    }
    const auto ends_alike = [&](const Path& path) { return !path.empty() && path.back() == paths[0].back(); };
    while (is_cell && std::ranges::all_of(paths, ends_alike)) {
      for (Path& path : paths) path.pop_back();
    }
    for (std::size_t i = 0; i < size; ++i) {
      const std::vector<double>& offset = datum_.offsets();
      double from_offsets = 0;
      for (std::size_t j = 0; is_cell && j < size; ++j)
        from_offsets -= element.matrix[i][j] * (offset[element.nodes[j]] - offset[element.nodes[i]]);
      // Row i of K rise, times `weight`, for the unknowns up to `row`.
      const auto add_row = [&](int row, double weight) {
        for (std::size_t j = 0; j < size; ++j) {
          for (const int column : paths[j]) {
            if (column <= row) add(row, column, slot, weight * element.matrix[i][j]);
          }
        }
      };
      for (const int row : paths[i]) {
        add(system_.load_row(), row, slot, from_offsets);
        add_row(row, 1);
      }
      const auto users = paths[i].empty() ? residual_users_.find(element.nodes[i]) : residual_users_.end();
      if (users == residual_users_.end()) continue;
      for (const auto& [row, weight] :
           users->second) {  // the heat flows that take f - K T at this fixed node
        add(row, system_.load_row(), 0, weight * element.load[i]);
        add(row, system_.load_row(), slot, weight * from_offsets);
        add_row(row, weight);
      }
    }
  }

  const Domain& domain_;
  const SystemOptions& options_;
  Elements elements_;
  Constraints constraints_;
  Datum datum_;
  System system_;
  std::unordered_map<int, std::vector<std::pair<int, double>>> residual_users_;  ///< node -> (row, weight)
};

}  // namespace

System make_system(const Domain& domain, const SystemOptions& options) {
  return Assembler(domain, options).assemble();
}

}  // namespace mimc
