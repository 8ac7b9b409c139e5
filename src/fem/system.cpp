#include "fem/system.hpp"

#include <unordered_map>

#include "fem/quantities.hpp"

namespace mimc {
namespace {

class Assembler {
 public:
  Assembler(const Domain& domain, const SystemOptions& options)
      : domain_(domain),
        options_(options),
        elements_(domain),
        constraints_(domain, elements_),
        locator_(domain.mesh) {}

  System assemble() {
    const Mesh& mesh = domain_.mesh;
    system_.unknowns = constraints_.unknowns;
    for (const QuantitySpec& quantity : domain_.problem.quantities) {
      if (quantity.kind == QuantitySpec::Kind::field) {
        add_field(options_.mesh_at(quantity.level));
      } else {
        add_scalar(
            make_functional(quantity, domain_, elements_, constraints_, locator_, options_.point_slack));
      }
    }
    system_.entries.reserve(system_.entries.size() + mesh.cells.size() * (mesh.dimension + 2) / 2 +
                            4 * mesh.facets.size());
    for (std::size_t region = 0; region < domain_.region_cells.size(); ++region) {
      const bool random = domain_.problem.regions[region].field.has_value();
      for (const int c : domain_.region_cells[region])
        add_element(elements_.cell(c), random ? system_.slots++ : 0);
    }
    for (int f = 0; f < mesh.facet_count(); ++f) add_element(elements_.facet(f), 0);
    return std::move(system_);
  }

 private:
  void add(int row, int column, int slot, double coefficient) {
    if (coefficient != 0) system_.entries.push_back({row, column, slot, coefficient});
  }

  /// Adds coefficient * slot * T_node to the quantity in `row`.
  void add_to_quantity(int row, int node, int slot, double coefficient) {
    if (const int unknown = constraints_.unknown[node]; unknown >= 0) {
      add(row, unknown, slot, -coefficient);
    } else {
      add(row, system_.load_row(), slot, coefficient * constraints_.temperature[node]);
    }
  }

  void add_scalar(const Functional& functional) {
    const int row = system_.size();
    ++system_.scalars;
    add(row, system_.load_row(), 0, functional.constant);
    for (const auto& [node, weight] : functional.direct) add_to_quantity(row, node, 0, weight);
    for (const auto& [node, weight] : functional.residual) {
      auto& rows = residual_users_[node];
      if (rows.empty() || rows.back().first != row) rows.emplace_back(row, 0);
      rows.back().second += weight;
    }
  }

  /// Interpolates this mesh's solution at the nodes of `target`.
  void add_field(const Mesh& target) {
    for (int at = 0; at < target.node_count(); ++at) {
      std::vector<std::pair<int, double>> row;
      double fixed = 0;
      const auto take = [&](int node, double weight) {
        const int unknown = constraints_.unknown[node];
        if (unknown < 0) fixed += weight * constraints_.temperature[node];
        if (unknown >= 0 && weight != 0) row.emplace_back(unknown, weight);
      };
      if (&target == &domain_.mesh) {
        take(at, 1);
      } else {
        const Locator::Place place = locator_.locate(target.nodes[at]);
        for (int i = 0; i <= target.dimension; ++i) take(domain_.mesh.cell(place.cell)[i], place.weights[i]);
      }
      row.emplace_back(system_.load_row(), -fixed);
      for (const auto& [column, weight] : row) system_.fields.add(column, weight);
      system_.fields.end_row();
    }
  }

  /// The element's matrix is multiplied by `slot`; its load is not.
  void add_element(const Element& element, int slot) {
    const int load = system_.load_row();
    for (std::size_t i = 0; i < element.nodes.size(); ++i) {
      const int row = constraints_.unknown[element.nodes[i]];
      if (row < 0) {
        add_residual(element, i, slot);
        continue;
      }
      add(load, row, 0, element.load[i]);
      for (std::size_t j = 0; j < element.nodes.size(); ++j) {
        const int column = constraints_.unknown[element.nodes[j]];
        if (column < 0)
          add(load, row, slot, -element.matrix[i][j] * constraints_.temperature[element.nodes[j]]);
        if (column >= 0 && column <= row) add(row, column, slot, element.matrix[i][j]);
      }
    }
  }

  /// Adds row i of the element's f - K T to the heat flows that use that node.
  void add_residual(const Element& element, std::size_t i, int slot) {
    const auto users = residual_users_.find(element.nodes[i]);
    if (users == residual_users_.end()) return;
    for (const auto& [row, weight] : users->second) {
      add(row, system_.load_row(), 0, weight * element.load[i]);
      for (std::size_t j = 0; j < element.nodes.size(); ++j) {
        add_to_quantity(row, element.nodes[j], slot, -weight * element.matrix[i][j]);
      }
    }
  }

  const Domain& domain_;
  const SystemOptions& options_;
  Elements elements_;
  Constraints constraints_;
  Locator locator_;
  System system_;
  std::unordered_map<int, std::vector<std::pair<int, double>>> residual_users_;  ///< node -> (row, weight)
};

}  // namespace

System make_system(const Domain& domain, const SystemOptions& options) {
  return Assembler(domain, options).assemble();
}

}  // namespace mimc
