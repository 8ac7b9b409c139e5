#include "fem/elements.hpp"

#include "support/fail.hpp"

namespace mimc {
namespace {

Element& term_with(ElementTerms& terms, const Factors& factors) {
  const auto found = std::ranges::find(terms, factors, &Element::factors);
  return found != terms.end() ? *found : terms.emplace_back(Element{factors});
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
      for_conductivity_(domain_.mesh, domain_.mesh.dimension),
      for_sources_(domain_.mesh, domain_.mesh.dimension),
      for_facets_(domain_.mesh, domain_.mesh.dimension - 1) {
  for (const BoundarySpec& boundary : domain_.problem.boundaries) {
    for (const Separable::Term& term : boundary.temperature.terms) {
      if (std::ranges::count(temperature_factors_, term.factor) == 0)
        temperature_factors_.push_back(term.factor);
    }
  }
  for (int region = 0; region < std::ssize(domain_.region_cells); ++region) add_region(region);
  for (int boundary = 0; boundary < std::ssize(domain_.boundary_facets); ++boundary) add_boundary(boundary);
}

Elements::Terms Elements::terms_of(const Separable& value, bool is_total, std::span<const int> items,
                                   int dimension) const {
  const Mesh& mesh = domain_.mesh;
  double size = 0;
  for (const int item : is_total ? items : std::span<const int>()) {
    const auto simplex = dimension == mesh.dimension ? mesh.cell(item) : mesh.facet(item);
    size += mesh.measure(simplex) * domain_.ring(mesh.centroid(simplex));
  }
  Terms terms;
  for (const auto& [factor, shape] : value.terms) {
    if (shape.is_zero()) continue;
    terms.emplace_back(
        factor, (is_total ? Expression(shape.evaluator()({}) / size, shape.place()) : shape).evaluator());
  }
  return terms;
}

void Elements::add_region(int region) {
  const Mesh& mesh = domain_.mesh;
  const RegionSpec& spec = domain_.problem.regions[region];
  const std::vector<int>& cells = domain_.region_cells[region];
  Conductivity given(domain_, region);
  const bool is_flat = given.is_flat();
  Material& material = regions_.emplace_back(Material{
      std::move(given), is_flat, {}, terms_of(spec.source, spec.source_is_total, cells, mesh.dimension)});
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
  const std::vector<int>& facets = domain_.boundary_facets[boundary];
  Condition& condition = boundaries_.emplace_back(
      Condition{{},
                terms_of(spec.coefficient),
                terms_of(spec.flux, spec.flux_is_total, facets, domain_.mesh.dimension - 1)});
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
  const Point centre = mesh.centroid(mesh.cell(c));
  if (material.is_flat || domain_.problem.mesh.is_of_format1())
    return material.conductivity.checked_at(material.is_flat ? mesh.frame.to_space(centre) : centre, c);
  const double measure = mesh.measure(mesh.cell(c)) * domain_.ring(centre);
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

double Elements::typical_conductivity(int c) const {
  const Tensor k = regions_[domain_.cell_region[c]].conductivity.total(mean_conductivity(c), typical_);
  const int last = domain_.mesh.dimension - 1;
  return std::max({k[0][0], k[1][1], k[last][last]});
}

ElementTerms Elements::cell(int c) const {
  const Mesh& mesh = domain_.mesh;
  const Material& material = regions_[domain_.cell_region[c]];
  const auto gradients = mesh.gradients(c);
  double measure = mesh.measure(mesh.cell(c));
  if (domain_.problem.mesh.is_axisymmetric) measure *= domain_.ring(mesh.centroid(mesh.cell(c)));
  ElementTerms terms;
  for (const Tensor& k : mean_conductivity(c)) {
    Element& element = terms.emplace_back(Element{product_of(material.conductivity.factors()[terms.size()])});
    for (int i = 0; i <= mesh.dimension; ++i) {
      const Point flux = {{dot(k[0], gradients[i]), dot(k[1], gradients[i]), dot(k[2], gradients[i])}};
      for (int j = 0; j <= mesh.dimension; ++j) element.matrix[i][j] = measure * dot(flux, gradients[j]);
    }
  }
  for (const auto& source : material.source) {
    Element& element = term_with(terms, product_of(source.first));
    for_sources_.for_each_point(c, [&](const GaussPoint& point) {
      const double heat = point.weight * domain_.ring(point.at) * source.second(point.at);
      for (int i = 0; i <= mesh.dimension; ++i) element.load[i] += heat * point.basis[i];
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
  const int size = domain_.mesh.dimension;
  const auto dofs = space_.facet(f);
  const int number = domain_.facet_boundary[f];
  ElementTerms terms;
  if (number < 0 || domain_.problem.boundaries[number].kind == BoundarySpec::Kind::contact) return terms;
  const Condition& condition = boundaries_[number];
  for_facets_.for_each_point(f, [&](const GaussPoint& point) {
    const double weight = point.weight * domain_.ring(point.at);
    const auto add_load = [&](const Factors& factors, double inflow) {
      Element& element = term_with(terms, factors);
      for (int i = 0; i < size; ++i) element.load[i] += weight * inflow * point.basis[i];
    };
    for (const auto& [factor, shape] : condition.flux) add_load(product_of(factor), shape(point.at));
    for (std::size_t m = 0; const double h : coefficient_at(number, point.at)) {
      const int factor = condition.coefficient[m++].first;
      for (std::size_t t = 0; t < temperature_factors_.size(); ++t) {
        const double value = condition.temperature[t](point.at);
        double inflow = 0;
        for (int j = 0; j < size; ++j) {
          const double ambient = interpolate_ambient ? temperature(number, t, dofs[j]) : value;
          inflow += h * point.basis[j] * (ambient - (offsets.empty() ? 0 : offsets[t][dofs[j]]));
        }
        add_load(product_of(factor, temperature_factors_[t]), inflow);
      }
      Element& element = term_with(terms, product_of(factor));
      for (int i = 0; i < size; ++i) {
        for (int j = 0; j < size; ++j) element.matrix[i][j] += weight * h * point.basis[i] * point.basis[j];
      }
    }
  });
  return terms;
}

ElementTerms Elements::contact(int f, int i) const {
  const int number = domain_.facet_boundary[f];
  ElementTerms terms;
  for_facets_.for_each_point(f, [&](const GaussPoint& point) {
    for (std::size_t m = 0; const double h : coefficient_at(number, point.at)) {
      auto& matrix = term_with(terms, product_of(boundaries_[number].coefficient[m++].first)).matrix;
      matrix[0][0] = matrix[1][1] += point.weight * domain_.ring(point.at) * h * point.basis[i];
      matrix[0][1] = matrix[1][0] = -matrix[0][0];
    }
  });
  return terms;
}

Element Elements::typical(const ElementTerms& terms) const {
  Element sum;
  for (const auto& [factors, matrix, load] : terms) {
    const double factor = typical_[factors[0]] * typical_[factors[1]];
    for (std::size_t i = 0; i < load.size(); ++i) {
      sum.load[i] += factor * load[i];
      for (std::size_t j = 0; j < load.size(); ++j) sum.matrix[i][j] += factor * matrix[i][j];
    }
  }
  return sum;
}

bool Elements::anchors(int f) const {
  const int number = domain_.facet_boundary[f];
  if (number < 0) return false;
  return domain_.problem.boundaries[number].kind == BoundarySpec::Kind::temperature ||
         (!boundaries_[number].may_vanish && typical(facet(f)).matrix[0][0] > 0);
}

}  // namespace mimc
