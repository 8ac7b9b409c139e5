#include "fem/system.hpp"

#include <unordered_map>

#include "fem/flows.hpp"
#include "fem/ordering.hpp"
#include "fem/readout.hpp"
#include "fem/sources.hpp"
#include "linalg/entry_merger.hpp"
#include "support/interrupt.hpp"

namespace mimc {
namespace {

constexpr int kCellsWorthMerging = 100'000;  // of degree 1

class Assembler {
 public:
  Assembler(const Space& space, const SystemOptions& options)
      : space_(space),
        domain_(space.domain()),
        mesh_(domain_.mesh),
        options_(options),
        places_(domain_, options.point_slack),
        elements_(space),
        constraints_(space, elements_),
        reference_(space, elements_, constraints_),
        has_users_(space.size()) {}

  AssembledSystem assemble() {
    system_.unknowns = constraints_.unknowns;
    std::vector<int> coefficient_of(mesh_.simplex_count());
    for (const std::vector<int>& cells : domain_.field_cells) {
      for (const int c : cells) coefficient_of[c] = system_.coefficients++;
    }
    add_quantities();
    const std::size_t per_cell = space_.basis(0).size();
    const std::size_t per_facet = space_.basis(mesh_.cell_count()).size();
    if (space_.degree() > 1 || mesh_.cell_count() > kCellsWorthMerging) merger_.emplace();
    system_.entries.reserve(system_.entries.size() + mesh_.cell_count() * per_cell * (per_cell + 3) / 2 +
                            mesh_.facet_count() * per_facet * (per_facet + 5));
    for (int region = 0; region < std::ssize(domain_.region_cells); ++region) {
      for (const int c : domain_.region_cells[region]) {
        check_interrupt_at(c);
        add_terms(elements_.cell(c), {space_.simplex(c), region, coefficient_of[c], true});
      }
    }
    add_facets();
    add_sources();
    system_.places.resize(options_.gives_places ? system_.unknowns : 0);
    layout_.unknowns = {constraints_.unknown, std::vector(system_.unknowns, -1)};
    for (int dof = 0; dof < space_.size(); ++dof) {
      const Path path = unknowns_of(dof);
      if (!path.empty() && options_.gives_places) system_.places[path[0]] = space_.place(dof);
      if (path.size() > 1) layout_.unknowns.parent[path[0]] = path[1];
    }
    if (space_.degree() > 1) system_.order = elimination_order(space_, layout_.unknowns);
    return {std::move(layout_), std::move(system_), reference_.offsets(), elements_.temperature_factors(),
            std::move(functionals_)};
  }

 private:
  using Path = boost::container::small_vector<int, 4>;

  /// Where an element is.
  struct Support {
    std::span<const int> dofs;
    int region;                    ///< -1 if it is in none
    int coefficient = 0;           ///< that multiplies its matrix, and not its load
    bool keeps_constants = false;  ///< its matrix does nothing to a constant
  };
  /// A heat flow that takes f - K T at some degree of freedom.
  struct ResidualUser {
    int row;
    double weight;
    std::optional<int> region;
  };

  /// Those whose sum is the rise of a degree of freedom.
  [[nodiscard]] Path unknowns_of(int dof) const {
    Path path;
    for (; dof >= 0 && constraints_.unknown[dof] >= 0; dof = reference_.parent(dof))
      path.push_back(constraints_.unknown[dof]);
    return path;
  }

  /// Adds weight times `coefficient` times the factors.
  void add(int row, int column, const Factors& factors, int coefficient, double weight) {
    if (weight == 0) return;
    const bool may_repeat = coefficient == 0;  // a field has one for each cell
    if (factors[1] != 0) {
      const std::uint64_t key =
          (std::uint64_t{1} * factors[0] << 48) + (std::uint64_t{1} * factors[1] << 32) + coefficient;
      const auto [product, is_new] = products_.try_emplace(key, system_.coefficients);
      if (is_new) layout_.products.push_back({factors[0], factors[1], coefficient});
      system_.coefficients += is_new ? 1 : 0;
      coefficient = product->second;
    }
    const LinearSystem::Entry entry{row, column, coefficient, weight};
    merger_&& may_repeat ? merger_->add(entry, system_.entries) : system_.entries.push_back(entry);
  }

  /// A solve gives linear scalars, then the random factors of the temperatures if any node needs those, then
  /// nodes.
  void add_quantities() {
    const std::vector<QuantitySpec>& quantities = domain_.problem.quantities;
    const auto is_field = [](const QuantitySpec& quantity) {
      return quantity.kind == QuantitySpec::Kind::field;
    };
    for (const QuantitySpec& quantity : quantities) {
      if (!is_field(quantity) && !quantity.is_extreme())
        add_scalar(make_functional(quantity, space_, elements_, constraints_, reference_, places_));
    }
    if (!options_.reads_out) return;
    first_factor_ = system_.functionals;
    for (const int factor : elements_.temperature_factors()) {
      if (factor != 0 && first_factor_ < std::ssize(quantities))
        add_scalar({{{product_of(factor), 1.0}}, {}, {}, {}});
    }
    ReadoutBuilder readout;
    for (int scalar = 0; const QuantitySpec& quantity : quantities) {
      if (quantity.is_extreme()) add_extreme(quantity, readout);
      if (!quantity.is_extreme() && !is_field(quantity)) readout.add({{scalar++, 1.0}});
    }
    for (const QuantitySpec& quantity : quantities) {
      if (is_field(quantity)) add_field(options_.domain_of(quantity), readout);
    }
    layout_.readout = readout.finish(system_.functionals + system_.extraction.rows());
  }

  void add_scalar(Functional given) {
    const Functional& functional = functionals_.emplace_back(std::move(given));
    const int row = system_.size();
    ++system_.functionals;
    for (const auto& [factors, constant] : functional.constant)
      add(row, system_.load_row(), factors, 0, constant);
    for (const auto& [dof, weight, factors] : functional.direct) {
      for (const int unknown : unknowns_of(dof)) add(row, unknown, factors, 0, -weight);
    }
    for (const Functional::Weight& weight : functional.residual) {
      auto& users = residual_users_[weight.dof];
      if (users.empty() || users.back().row != row) users.push_back({row, 0, functional.region});
      users.back().weight += weight.value;
      has_users_[weight.dof] = true;
    }
  }

  /// Adds a row of the extraction for a weighted sum of temperatures, and returns that sum in terms of the
  /// outputs.
  ReadoutBuilder::Row add_temperature(std::span<const Space::BasisValue> weights) {
    const Offsets& offsets = reference_.offsets();
    ReadoutBuilder::Row of_outputs = {{system_.functionals + system_.extraction.rows(), 1.0}};
    std::map<int, double> row;
    for (const auto& [dof, weight] : weights) {
      row[system_.load_row()] -= weight * offsets[0][dof];
      for (const int unknown : weight == 0 ? Path() : unknowns_of(dof)) row[unknown] += weight;
      for (int t = 1; t < std::ssize(offsets); ++t) {
        if (offsets[t][dof] != 0) of_outputs[first_factor_ + t - 1] += weight * offsets[t][dof];
      }
    }
    for (const auto& [column, weight] : row) system_.extraction.add(column, weight);
    system_.extraction.end_row();
    return of_outputs;
  }

  ReadoutBuilder::Row add_temperature(int dof) {
    return add_temperature(std::array{Space::BasisValue{dof, 1}});
  }

  void add_extreme(const QuantitySpec& quantity, ReadoutBuilder& readout) {
    std::vector<bool> is_taken(space_.size());
    std::vector<ReadoutBuilder::Row> rows;
    for (const Side& side : simplices_of(quantity, domain_)) {
      for (const int dof : side.dofs(space_)) {
        if (!is_taken[dof]) rows.push_back(add_temperature(dof));
        is_taken[dof] = true;
      }
    }
    readout.add_extreme(rows, quantity.kind == QuantitySpec::Kind::maximum ? 1 : -1);
  }

  /// Interpolates this mesh's solution at the nodes of `target`.
  void add_field(const Domain& target, ReadoutBuilder& readout) {
    const std::optional<Stars> stars = domain_.cut ? std::optional(Stars(target.mesh)) : std::nullopt;
    for (int at = 0; at < target.mesh.node_count(); ++at) {
      check_interrupt_at(at);
      if (&target == &domain_) {
        readout.add(add_temperature(space_.at_node(at)));
        continue;
      }
      const Point& point = target.mesh.nodes[at];
      readout.add(add_temperature(space_.basis_at(stars && !(*stars)[at].empty()
                                                      ? places_.find_beside(point, target, (*stars)[at][0])
                                                      : places_.locate(point))));
    }
  }

  void add_facets() {
    const bool needs_regions =
        std::ranges::any_of(domain_.problem.quantities, [](const auto& q) { return q.from.has_value(); });
    const std::vector<int> regions =
        needs_regions ? regions_of_facets(domain_) : std::vector(mesh_.facet_count(), -1);
    for (int f = 0; f < mesh_.facet_count(); ++f) {
      add_terms(reference_.facet(f), {space_.facet(f), regions[f]});
      if (space_.across(f).empty()) continue;
      const auto sides = both_sides(space_, f);
      add_terms(elements_.contact(f), {sides, regions[f], 0, true});
    }
  }

  void add_sources() {
    for (const SourceSpec& source : domain_.problem.sources) {
      for (const Deposit& deposit : deposits_of(source, domain_, places_, space_.degree())) {
        const int c = deposit.place.cell;
        for (const auto& [factor, shape] : source.power.terms) {
          Element element(product_of(factor), space_.simplex(c).size());
          const double heat = deposit.share * shape.evaluator()({});
          for (int i = 0; const auto& [dof, value] : space_.basis_at(deposit.place))
            element.load[i++] = heat * value;
          add_element(element, {space_.simplex(c), domain_.cell_region[c]});
        }
      }
    }
  }

  void add_terms(const ElementTerms& terms, const Support& support) {
    for (const Element& element : terms) add_element(element, support);
  }

  /// A matrix that keeps constants is given only the differences between its values, which rounding would not
  /// cancel.
  void add_element(const Element& element, const Support& support) {
    const std::size_t size = support.dofs.size();
    const auto paths = std::span(paths_).first(size);
    for (std::size_t i = 0; i < size; ++i) {
      paths[i] = unknowns_of(support.dofs[i]);
      for (const int row : paths[i]) add(system_.load_row(), row, element.factors, 0, element.load[i]);
    }
    const auto ends_alike = [&](const Path& path) { return !path.empty() && path.back() == paths[0].back(); };
    while (support.keeps_constants && std::ranges::all_of(paths, ends_alike)) {
      for (Path& path : paths) path.pop_back();
    }
    const bool has_offsets =
        std::ranges::any_of(reference_.offsets(), [&](const std::vector<double>& offset) {
          return std::ranges::any_of(support.dofs,
                                     [&](int dof) { return offset[dof] != offset[support.dofs[0]]; });
        });
    for (std::size_t i = 0; i < size; ++i) {
      // Row i of K rise, times `weight`, for the unknowns up to `row`.
      const auto add_row = [&](int row, double weight) {
        for (std::size_t j = 0; j < size; ++j) {
          for (const int column : paths[j]) {
            if (column <= row) add(row, column, element.factors, support.coefficient, weight * element(i, j));
          }
        }
      };
      for (const int row : paths[i]) {
        if (has_offsets) add_offsets(element, support, i, {system_.load_row(), row}, 1);
        add_row(row, 1);
      }
      if (!has_users_[support.dofs[i]]) continue;
      for (const auto& [row, weight, region] : residual_users_.at(support.dofs[i])) {
        if (region && region != support.region) continue;
        add(row, system_.load_row(), element.factors, 0, weight * element.load[i]);
        add_offsets(element, support, i, {row, system_.load_row()}, weight);
        add_row(row, weight);
      }
    }
  }

  /// Adds `weight` times row i of -K offsets to one entry. A facet has that in its load already.
  void add_offsets(const Element& element, const Support& support, std::size_t i, std::array<int, 2> entry,
                   double weight) {
    for (std::size_t t = 0; support.keeps_constants && t < reference_.offsets().size(); ++t) {
      const std::vector<double>& offset = reference_.offsets()[t];
      double sum = 0;
      for (std::size_t j = 0; j < support.dofs.size(); ++j)
        sum -= element(i, j) * (offset[support.dofs[j]] - offset[support.dofs[i]]);
      add(entry[0], entry[1], product_of(element.factors[1], elements_.temperature_factors()[t]),
          support.coefficient, weight * sum);
    }
  }

  const Space& space_;
  const Domain& domain_;
  const Mesh& mesh_;
  const SystemOptions& options_;
  Places places_;
  Elements elements_;
  Constraints constraints_;
  ReferenceTemperature reference_;
  LinearSystem system_;
  std::optional<EntryMerger> merger_;
  SystemLayout layout_;
  std::vector<Functional> functionals_;
  int first_factor_ = 0;                             ///< among the scalars
  std::unordered_map<std::uint64_t, int> products_;  ///< their coefficients
  std::array<Path, kMostBasisFunctions> paths_;      ///< of the element at hand
  std::vector<bool> has_users_;
  std::unordered_map<int, std::vector<ResidualUser>> residual_users_;  ///< by degree of freedom
};

}  // namespace

std::vector<double> SystemLayout::coefficients(std::span<const double> factors, int count) const {
  std::vector<double> values(count - products.size(), 1.0);
  for (const CoefficientProduct& product : products)
    values.push_back(factors[product.first] * factors[product.second]);
  return values;
}

AssembledSystem assemble(const Space& space, const SystemOptions& options) {
  return Assembler(space, options).assemble();
}

}  // namespace mimc
