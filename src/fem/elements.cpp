#include "fem/elements.hpp"

#include "support/fail.hpp"

namespace mimc {
namespace {

struct MappedPoint : GaussPoint {
  std::optional<Space::Tangent> tangent{};  ///< on a curved simplex
};

Element& term_with(ElementTerms& terms, const Factors& factors, std::size_t size) {
  const auto found = std::ranges::find(terms, factors, &Element::factors);
  return found != terms.end() ? *found : terms.emplace_back(factors, size);
}

std::vector<const Expression*> shapes_of(std::initializer_list<const Separable*> values) {
  std::vector<const Expression*> shapes;
  for (const Separable* value : values) {
    for (const Separable::Term& term : value->terms) shapes.push_back(&term.shape);
  }
  return shapes;
}

}  // namespace

Elements::Elements(const Space& space)
    : space_(space),
      domain_(space.domain()),
      typical_(domain_.problem.parameters.typical_factors()),
      for_conductivity_(domain_.mesh, std::max(2, 2 * space.degree() - 1)),
      for_sources_(domain_.mesh, std::max(2, 2 * space.degree() - 1)),
      for_facets_(domain_.mesh, 2 * space.degree()) {
  for (const BoundarySpec& boundary : domain_.problem.boundaries) {
    for (const Separable::Term& term : boundary.temperature.terms) {
      if (std::ranges::count(temperature_factors_, term.factor) == 0)
        temperature_factors_.push_back(term.factor);
    }
  }
  for (int region = 0; region < std::ssize(domain_.region_cells); ++region) add_region(region);
  for (int boundary = 0; boundary < std::ssize(domain_.boundary_facets); ++boundary) add_boundary(boundary);
  if (space.degree() > 1) relaxations_ = relaxations_for(space.degree());
}

std::vector<Relaxation> Elements::relaxations_for(int degree) const {
  const auto film = [&](int f) {
    const int number = domain_.facet_boundary[f];
    return number >= 0 && domain_.problem.boundaries[number].kind == BoundarySpec::Kind::convection
               ? typical_coefficient(f)
               : 0;
  };
  return relaxations(
      domain_.mesh, degree, [&](int s) { return typical_tensor(s); }, film);
}

template <class Add>
void Elements::for_each_point(const Quadrature& rule, int s, const Add& add) const {
  const Mesh& mesh = domain_.mesh;
  const double straight = space_.is_curved(s) ? mesh.measure(mesh.simplex(s)) : 0;
  rule.for_each_point(s, [&](const GaussPoint& straight_point) {
    MappedPoint point{straight_point};
    if (space_.is_curved(s)) {
      const Space::Tangent& tangent = point.tangent.emplace(space_.tangent(s, point.place));
      point.at = mesh.frame.to_space(tangent.at);
      point.weight *= tangent.measure / straight;
    }
    point.weight *= domain_.ring(point.at);
    add(point);
  });
}

Elements::Terms Elements::terms_of(const Separable& value, bool is_total, std::span<const int> simplices,
                                   const std::optional<Separable>& thickness) const {
  const Expression::Evaluator density =
      is_total && thickness && !thickness->is_uniform() ? thickness->typical.evaluator() : nullptr;
  double size = 0;
  for (const int s : is_total ? simplices : std::span<const int>()) size += space_.measure(s, true, density);
  Terms terms;
  for (const auto& [factor, shape] : value.terms) {
    if (shape.is_zero()) continue;
    const double level = is_total ? shape.evaluator()({}) / size : 0;
    terms.emplace_back(factor, (is_total ? Expression(level, shape.place()) : shape).evaluator());
    if (density) terms.back().second = [level, density](const Point& at) { return level * density(at); };
  }
  return terms;
}

void Elements::add_region(int region) {
  const RegionSpec& spec = domain_.problem.regions[region];
  const std::vector<int>& cells = domain_.region_cells[region];
  Conductivity given(domain_, region);
  const bool is_flat = given.is_flat();
  Material& material = regions_.emplace_back(Material{
      std::move(given), is_flat, {}, terms_of(spec.source, spec.source_is_total, cells, spec.thickness)});
  if (material.conductivity.is_uniform()) {
    const auto terms = mean_conductivity(cells.at(0));
    material.uniform.assign(terms.begin(), terms.end());
  }
  if (domain_.problem.mesh.is_of_format1()) return;
  for_conductivity_.adapt(cells, material.conductivity.formulas(), Quadrature::Scale::local);
  for_sources_.adapt(cells, shapes_of({&spec.source}), Quadrature::Scale::overall);
}

void Elements::add_boundary(int boundary) {
  const BoundarySpec& spec = domain_.problem.boundaries[boundary];
  const std::vector<int> facets = domain_.mesh.simplices_of_facets(domain_.boundary_facets[boundary]);
  Condition& condition = boundaries_.emplace_back(
      Condition{{}, terms_of(spec.coefficient), terms_of(spec.flux, spec.flux_is_total, facets)});
  for (const int factor : temperature_factors_)
    condition.temperature.push_back(spec.temperature.shape_of(factor).evaluator());
  if (const int factor = spec.coefficient.terms[0].factor;
      spec.coefficient.terms.size() == 1 && factor != 0) {
    condition.may_vanish = std::ranges::any_of(domain_.problem.parameters.probes({factor}),
                                               [&](const auto& probe) { return probe.factors[factor] == 0; });
  }
  if (spec.kind != BoundarySpec::Kind::temperature && !domain_.problem.mesh.is_of_format1())
    for_facets_.adapt(facets, shapes_of({&spec.temperature, &spec.coefficient, &spec.flux}),
                      Quadrature::Scale::overall);
}

std::span<const Tensor> Elements::mean_conductivity(int c) const {
  const Mesh& mesh = domain_.mesh;
  const Material& material = regions_[domain_.cell_region[c]];
  if (!material.uniform.empty()) return material.uniform;
  const Point centre = mesh.centroid(mesh.simplex(c));
  if (material.is_flat || domain_.problem.mesh.is_of_format1())
    return material.conductivity.checked_at(material.is_flat ? mesh.frame.to_space(centre) : centre, c);
  const double measure = mesh.measure(mesh.simplex(c)) * domain_.ring(centre);
  mean_.assign(material.conductivity.factors().size(), Tensor{});
  for_conductivity_.for_each_point(c, [&](const GaussPoint& point) {
    const auto terms = material.conductivity.checked_at(point.at, c);
    const double share = point.weight * domain_.ring(point.at) / measure;
    for (std::size_t t = 0; t < terms.size(); ++t) {
      for (int i = 0; i < 3; ++i) mean_[t][i] = mean_[t][i] + share * terms[t][i];
    }
  });
  return mean_;
}

Tensor Elements::typical_tensor(int s) const {
  const int region = domain_.cell_region[s];
  return region < 0 ? Tensor() : regions_[region].conductivity.total(mean_conductivity(s), typical_);
}

double Elements::typical_conductivity(int c) const {
  const Tensor k = typical_tensor(c);
  const int last = domain_.mesh.dimension - 1;
  return std::max({k[0][0], k[1][1], k[last][last]});
}

/// Linear functions see only the mean of K.
void Elements::add_conduction(int s, ElementTerms& terms) const {
  const Mesh& mesh = domain_.mesh;
  const Material& material = regions_[domain_.cell_region[s]];
  const Lagrange& basis = space_.basis(s);
  const bool turns = domain_.problem.mesh.is_axisymmetric;
  for (const int factor : material.conductivity.factors())
    terms.emplace_back(product_of(factor), basis.size());
  if (basis.degree == 1 || (material.is_flat && !turns && !space_.is_curved(s))) {
    const auto gradients = mesh.gradients(s);
    const double measure =
        mesh.measure(mesh.simplex(s)) * (turns ? domain_.ring(mesh.centroid(mesh.simplex(s))) : 1);
    for (std::size_t t = 0; const Tensor& k : mean_conductivity(s))
      add_stiffness(basis, gradients, measure, k, basis.degree == 1 ? Relaxation() : relaxations_[s],
                    terms[t++]);
    return;
  }
  StiffnessIntegral integral(basis, relaxations_[s]);
  const auto straight = mesh.gradients(s);
  for_each_point(for_conductivity_, s, [&](const MappedPoint& point) {
    integral.add_point(
        point.place, point.tangent ? point.tangent->gradients : straight, point.weight,
        material.uniform.empty() ? material.conductivity.checked_at(point.at, s) : material.uniform);
  });
  integral.add_to({terms.data(), terms.size()});
}

ElementTerms Elements::cell(int c) const {
  const Lagrange& basis = space_.basis(c);
  ElementTerms terms;
  add_conduction(c, terms);
  for (const auto& source : regions_[domain_.cell_region[c]].source) {
    Element& element = term_with(terms, product_of(source.first), basis.size());
    for_each_point(for_sources_, c, [&](const GaussPoint& point) {
      const double heat = point.weight * source.second(point.at);
      for (int i = 0; const double value : basis.values(point.place)) element.load[i++] += heat * value;
    });
  }
  return terms;
}

boost::container::small_vector<double, 2> Elements::coefficient_at(int boundary, const Point& at) const {
  boost::container::small_vector<double, 2> values;
  double total = 0;
  for (const auto& [factor, shape] : boundaries_[boundary].coefficient)
    total += typical_[factor] * values.emplace_back(shape(at));
  if (total < 0) {
    refuse("{}: it is negative at {}. Give zero or more.",
           domain_.problem.boundaries[boundary].coefficient.place(),
           domain_.mesh.show(domain_.mesh.frame.from_space(at)));
  }
  return values;
}

ElementTerms Elements::facet(int f, const Offsets& offsets, bool interpolate_ambient) const {
  const int s = domain_.mesh.simplex_of_facet(f);
  const auto dofs = space_.facet(f);
  const auto size = static_cast<int>(dofs.size());
  const int number = domain_.facet_boundary[f];
  ElementTerms terms;
  if (number < 0 || domain_.problem.boundaries[number].kind == BoundarySpec::Kind::contact) return terms;
  const Condition& condition = boundaries_[number];
  for_each_point(for_facets_, s, [&](const GaussPoint& point) {
    const double weight = point.weight;
    const auto basis = space_.basis(s).values(point.place);
    const auto add_load = [&](const Factors& factors, double inflow) {
      Element& element = term_with(terms, factors, size);
      for (int i = 0; i < size; ++i) element.load[i] += weight * inflow * basis[i];
    };
    for (const auto& [factor, shape] : condition.flux) add_load(product_of(factor), shape(point.at));
    for (std::size_t m = 0; const double h : coefficient_at(number, point.at)) {
      const int factor = condition.coefficient[m++].first;
      for (std::size_t t = 0; t < temperature_factors_.size(); ++t) {
        const double value = condition.temperature[t](point.at);
        double inflow = 0;
        for (int j = 0; j < size; ++j) {
          const double ambient = interpolate_ambient ? temperature(number, t, dofs[j]) : value;
          inflow += h * basis[j] * (ambient - (offsets.empty() ? 0 : offsets[t][dofs[j]]));
        }
        add_load(product_of(factor, temperature_factors_[t]), inflow);
      }
      Element& element = term_with(terms, product_of(factor), size);
      for (int i = 0; i < size; ++i) {
        for (int j = 0; j < size; ++j) element(i, j) += weight * h * basis[i] * basis[j];
      }
    }
  });
  return terms;
}

ElementTerms Elements::contact(int f) const {
  const int s = domain_.mesh.simplex_of_facet(f);
  const int number = domain_.facet_boundary[f];
  const int size = space_.basis(s).size();
  const bool is_lumped = space_.degree() == 1;
  ElementTerms terms;
  for_each_point(for_facets_, s, [&](const GaussPoint& point) {
    const auto basis = space_.basis(s).values(point.place);
    for (std::size_t m = 0; const double h : coefficient_at(number, point.at)) {
      Element& element =
          term_with(terms, product_of(boundaries_[number].coefficient[m++].first), std::size_t{2} * size);
      for (int i = 0; i < size; ++i) {
        if (is_lumped) element(i, i) += point.weight * h * basis[i];
        for (int j = 0; j < size && !is_lumped; ++j) element(i, j) += point.weight * h * basis[i] * basis[j];
      }
    }
  });
  for (Element& element : terms) {
    for (int i = 0; i < size; ++i) {
      for (int j = 0; j < size; ++j) {
        // Where a contact ends, its two sides share a degree of freedom, and there is no jump.
        const bool jumps =
            space_.facet(f)[i] != space_.across(f)[i] && space_.facet(f)[j] != space_.across(f)[j];
        element(size + i, size + j) = element(i, j) *= jumps ? 1 : 0;
        element(size + i, j) = element(i, size + j) = -element(i, j);
      }
    }
  }
  return terms;
}

Element Elements::typical(const ElementTerms& terms, std::size_t size) const {
  Element sum({}, size);
  for (const auto& [factors, matrix, load] : terms) {
    const double factor = typical_[factors[0]] * typical_[factors[1]];
    for (std::size_t i = 0; i < size; ++i) sum.load[i] += factor * load[i];
    for (std::size_t ij = 0; ij < size * size; ++ij) sum.matrix[ij] += factor * matrix[ij];
  }
  return sum;
}

double Elements::typical_coefficient(int f) const {
  const int number = domain_.facet_boundary[f];
  double sum = 0;
  double measure = 0;
  for_each_point(for_facets_, domain_.mesh.simplex_of_facet(f), [&](const GaussPoint& point) {
    measure += point.weight;
    for (std::size_t m = 0; const double h : coefficient_at(number, point.at))
      sum += point.weight * h * typical_[boundaries_[number].coefficient[m++].first];
  });
  return sum / measure;
}

bool Elements::anchors(int f) const {
  const int number = domain_.facet_boundary[f];
  if (number < 0) return false;
  return domain_.problem.boundaries[number].kind == BoundarySpec::Kind::temperature ||
         (!boundaries_[number].may_vanish &&
          domain_.problem.boundaries[number].kind == BoundarySpec::Kind::convection &&
          typical_coefficient(f) > 0);
}

}  // namespace mimc
