// The keys of a problem file and their valid values; docs/problem-file.md is the reference.
#include <algorithm>

#include "problem/document.hpp"
#include "problem/field_tables.hpp"
#include "problem/statistic_tables.hpp"
#include "support/limits.hpp"
#include "support/names.hpp"

namespace mimc {
namespace {

enum class HierarchyKey { automatic, nested, remeshed };
std::vector<std::string> names(HierarchyKey /*kind*/) {
  return {"auto", "nested", "remeshed"};
}

MeshSpec parse_mesh(const Entry& table, const ProblemSource& source) {
  const std::vector<std::string> kinds = {"geometry", "files", "file"};
  table.allow_only({"geometry", "files", "file", "levels", "hierarchy", "scale", "axisymmetric"});
  const int kind = table.one_of(kinds);
  const Entry& paths = *table.find(kinds[kind]);
  MeshSpec mesh;
  mesh.kind = static_cast<MeshSpec::Kind>(kind);
  mesh.place = paths.place();
  if (mesh.kind != MeshSpec::Kind::files && paths.is_list())
    paths.reject("give one path, or use 'files' for a list.");
  for (const Entry& path : paths.items()) mesh.files.push_back(path.path(source));
  if (source.built_in && !paths.place().starts_with("setting ")) {
    mesh.embedded = example_files(mesh.files[0].stem()).back().content;
    mesh.files[0] = mesh.files[0].filename();
  }
  if (const Entry* levels = table.find("levels"))
    mesh.levels = static_cast<int>(levels->integer(1, limits::kMeshLevels));
  if (const Entry* scale = table.find("scale")) mesh.scale = scale->positive();
  if (const Entry* axisymmetric = table.find("axisymmetric")) mesh.is_axisymmetric = axisymmetric->boolean();
  if (const Entry* hierarchy = table.find("hierarchy")) {
    mesh.hierarchy = std::array{
        Hierarchy::automatic, Hierarchy::nested,
        Hierarchy::remeshed}[static_cast<int>(named<HierarchyKey>(hierarchy->text(), hierarchy->place()))];
    if (mesh.hierarchy == Hierarchy::automatic && mesh.kind == MeshSpec::Kind::files)
      hierarchy->reject(
          "\"auto\" makes its own levels, but 'files' lists them. Give the first as mesh.file, or remove "
          "this key.");
    if (!mesh.is_nested() && mesh.kind == MeshSpec::Kind::refined)
      hierarchy->reject(
          "a mesh file cannot be meshed again. Give its script as 'geometry', or remove this key.");
  }
  return mesh;
}

/// A value times a sheet's thickness, if there is one. Its random parameters become factors of `parameters`,
/// as in the functions below.
Separable times_thickness(const Entry& entry, const Entry* thickness, Parameters& parameters, bool strict) {
  Separable own = parameters.value(entry, strict);
  if (thickness == nullptr || own.is_zero()) return own;
  return parameters.value(fmt::format("({}) * ({})", parameters.value(*thickness, true).text, own.text),
                          entry.place(), strict);
}

std::vector<std::vector<Separable>> parse_tensor(const Entry& entry, const Entry* thickness,
                                                 Parameters& parameters) {
  const auto rows = entry.items();
  const std::size_t size = rows.size();
  if (size > 3) entry.reject("give one value, one per axis, or a 2 x 2 or 3 x 3 list of lists.");
  std::vector tensor(size, std::vector(size, Separable(Expression(0.0, entry.place()))));
  for (std::size_t i = 0; i < size; ++i) {
    if (!rows[0].is_list()) {
      tensor[i][i] = times_thickness(rows[i], thickness, parameters, true);
      continue;
    }
    const auto row = rows[i].items();
    if (row.size() != size) entry.reject("the tensor is not square. Give a 2 x 2 or 3 x 3 list of lists.");
    for (std::size_t j = 0; j < size; ++j)
      tensor[i][j] = times_thickness(row[j], thickness, parameters, true);
  }
  return tensor;
}

void parse_conductivity(const Entry& entry, const Entry* thickness, ProblemSpec& problem,
                        RegionSpec& region) {
  if (!entry.is_table()) {
    region.conductivity = parse_tensor(entry, thickness, problem.parameters);
    return;
  }
  if (thickness != nullptr)
    entry.reject("a sheet cannot take its conductivity from cell_data. Give a value or a formula.");
  entry.allow_only({"cell_data", "factor"});
  const Entry& arrays = entry.require("cell_data", "cell_data = \"permeability\"");
  for (const Entry& name : arrays.items()) region.cell_data.push_back(name.text());
  if (region.cell_data.size() > 3) arrays.reject("give one name, or one per axis.");
  if (problem.mesh.kind == MeshSpec::Kind::geometry)
    arrays.reject("a script has no cell data. Give the mesh that holds it as mesh.file.");
  const Entry* factor = entry.find("factor");
  region.conductivity = {{factor != nullptr ? problem.parameters.value(*factor, true)
                                            : Separable(Expression(1.0, arrays.place()))}};
}

Separable parse_power(const Entry& entry, Parameters& parameters) {
  Separable power = parameters.value(entry);
  if (!power.is_uniform())
    entry.reject(
        "a power is a total, so it cannot depend on x, y or z. Give a 'source' or a 'flux' for that.");
  return power;
}

Separable parse_thickness(const Entry& entry, Parameters& parameters) {
  Separable thickness = parameters.value(entry, true);
  if (thickness.is_uniform() && !(thickness.typical.evaluator()({}) > 0))
    entry.reject(
        "a sheet's thickness must be positive. Give one in the mesh's unit after its scale, or remove this "
        "key.");
  if (thickness.terms.size() > 1 && !thickness.is_uniform())
    entry.reject(
        "a thickness that is both random and varies in space must be one product. Write it as in \"t * (1 + "
        "x)\".");
  return thickness;
}

RegionSpec parse_region(const Entry& table, ProblemSpec& problem, FieldTables& fields) {
  table.allow_only({"conductivity", "source", "power", "field", "where", "thickness"});
  RegionSpec region;
  region.name = table.key();
  region.place = table.place();
  if (const Entry* where = table.find("where")) region.where = where->expression();
  const Entry* thickness = table.find("thickness");
  if (thickness != nullptr) region.thickness = parse_thickness(*thickness, problem.parameters);
  parse_conductivity(table.require("conductivity", "conductivity = 1.0"), thickness, problem, region);
  if (const Entry* source = table.at_most_one_of({"source", "power"})) {
    region.source_is_total = fold(source->key()) == "power";
    region.source = region.source_is_total ? parse_power(*source, problem.parameters)
                                           : times_thickness(*source, thickness, problem.parameters, false);
  }
  if (const Entry* field = table.find("field")) {
    fields.attach(*field, region);
    if (thickness != nullptr && !problem.fields[*region.field].observations.empty())
      field->reject("a sheet cannot have a field with observations. Give it a field of its own, with none.");
  }
  return region;
}

void parse_contact(const Entry& entry, Parameters& parameters, BoundarySpec& boundary) {
  boundary.is_inner = true;
  const Separable resistance = parameters.value(entry, true);
  if (resistance.is_zero()) return;
  boundary.kind = BoundarySpec::Kind::contact;
  if (resistance.terms.size() > 1) {
    entry.reject(
        "a resistance that is both random and varies in space must be one product. Write it as in \"r * (1 + "
        "x)\".");
  }
  boundary.coefficient = parameters.value(fmt::format("1/({})", entry.formula()), entry.place(), true);
}

BoundarySpec parse_boundary(const Entry& table, Parameters& parameters) {
  table.allow_only({"temperature", "flux", "power", "convection", "resistance", "where"});
  BoundarySpec boundary;
  boundary.name = table.key();
  boundary.place = table.place();
  if (const Entry* where = table.find("where")) boundary.where = where->expression();
  if (boundary.where && table.entries().size() == 1) return boundary;  // insulated, and named for a quantity
  const Entry* inflow = table.at_most_one_of({"flux", "power"});
  const Entry* convection = table.find("convection");
  if (inflow == nullptr || convection == nullptr || table.entries().size() > (boundary.where ? 3 : 2))
    static_cast<void>(table.one_of({"temperature", "flux", "convection", "power", "resistance"}));
  if (inflow != nullptr) {
    boundary.flux_is_total = fold(inflow->key()) == "power";
    boundary.flux = boundary.flux_is_total ? parse_power(*inflow, parameters) : parameters.value(*inflow);
  }
  if (convection != nullptr) {
    convection->allow_only({"coefficient", "ambient"});
    boundary.kind = BoundarySpec::Kind::convection;
    boundary.coefficient = parameters.value(convection->require("coefficient", "coefficient = 25"), true);
    boundary.temperature = parameters.value(convection->require("ambient", "ambient = 20"));
  }
  if (const Entry* temperature = table.find("temperature")) {
    boundary.kind = BoundarySpec::Kind::temperature;
    boundary.temperature = parameters.value(*temperature);
  }
  if (const Entry* resistance = table.find("resistance")) parse_contact(*resistance, parameters, boundary);
  return boundary;
}

SourceSpec parse_source(const Entry& table, Parameters& parameters) {
  table.allow_only({"point", "group", "power"});
  const bool is_point = table.one_of({"point", "group"}) == 0;
  const Entry& site = *table.find(is_point ? "point" : "group");
  return {is_point ? site.numbers() : std::vector<double>(), is_point ? "" : site.text(),
          parse_power(table.require("power", "power = 1.0"), parameters), site.place()};
}

void parse_flow(const Entry& value, ProblemSpec& problem, QuantitySpec& quantity) {
  quantity.over = QuantitySpec::Over::boundary;
  if (value.is_table()) value.allow_only({"boundary", "from"});
  quantity.group = (value.is_table() ? value.require("boundary", "boundary = \"joint\"") : value).text();
  const Entry* from = value.is_table() ? value.find("from") : nullptr;
  if (from == nullptr) return;
  std::vector<std::string> regions;
  std::ranges::transform(problem.regions, std::back_inserter(regions), &RegionSpec::name);
  quantity.from = from->position_among(regions, "region");
  for (BoundarySpec& boundary : problem.boundaries) {
    if (fold(boundary.name) == fold(quantity.group) && boundary.kind == BoundarySpec::Kind::flux &&
        boundary.flux.is_zero())
      boundary.is_inner = true;
  }
}

QuantitySpec parse_quantity(const Entry& table, ProblemSpec& problem) {
  const std::vector<std::string> kinds = {"point", "mean", "heat_flow", "field", "maximum", "minimum"};
  table.allow_only(kinds);
  const int kind = table.one_of(kinds);
  const Entry& value = *table.find(kinds[kind]);
  QuantitySpec quantity;
  quantity.name = table.key();
  quantity.place = value.place();
  quantity.kind = static_cast<QuantitySpec::Kind>(kind);
  if (quantity.kind == QuantitySpec::Kind::point) {
    quantity.point = value.numbers();
  } else if (quantity.kind == QuantitySpec::Kind::field) {
    quantity.level = static_cast<int>(value.integer(0, limits::kMeshLevels - 1));
  } else if (quantity.kind == QuantitySpec::Kind::heat_flow) {
    parse_flow(value, problem, quantity);
  } else if (value.is_table()) {
    const std::vector<std::string> groups = {"region", "boundary"};
    value.allow_only(groups);
    const int over = value.one_of(groups);
    quantity.over = over == 0 ? QuantitySpec::Over::region : QuantitySpec::Over::boundary;
    quantity.group = value.find(groups[over])->text();
  } else {
    quantity.group = value.text();
  }
  return quantity;
}

void note_unused_parameters(const std::string& file, ProblemSpec& problem) {
  for (const RandomParameter& parameter : problem.parameters.random()) {
    const auto uses_it = [&](const std::string& factor) {
      return has_name(factor, [&](std::string_view name) { return name == parameter.name; });
    };
    if (std::ranges::none_of(problem.parameters.factors(), uses_it))
      problem.notes.push_back(
          fmt::format("{}: no value names the parameter '{}', so it has no effect.", file, parameter.name));
  }
}

Method parse_method(const Entry& table, std::size_t directions) {
  table.allow_only(
      {"rel_tol", "abs_tol", "index_set", "weights", "sampling", "stop", "cost", "seed", "min_samples"});
  Method method;
  const auto choose = [&]<class Enum>(const char* key, Enum& choice) {
    if (const Entry* entry = table.find(key)) choice = named<Enum>(entry->text(), entry->place());
  };
  choose("index_set", method.index_set);
  choose("sampling", method.sampling);
  choose("stop", method.stop);
  choose("cost", method.cost);
  if (const Entry* tolerance = table.find("rel_tol")) method.rel_tol = tolerance->positive();
  if (const Entry* tolerance = table.find("abs_tol")) method.abs_tol = tolerance->positive();
  if (const Entry* seed = table.find("seed"))
    method.seed = seed->integer(0, std::numeric_limits<std::int64_t>::max());
  if (const Entry* least = table.find("min_samples"))
    method.min_samples = least->integer(0, std::int64_t{1} << 34);
  if (const Entry* weights = table.find("weights")) {
    for (const Entry& weight : weights->items()) method.weights.push_back(weight.positive());
    if (method.weights.size() != directions) {
      weights->reject(
          fmt::format("give {} weights: one for the mesh, then one per random field.", directions));
    }
  }
  return method;
}

}  // namespace

ProblemSpec parse_problem(const ProblemSource& source) {
  Entry root = Entry::parse(source);
  root.allow_only({"format", "mesh", "parameter", "field", "region", "boundary", "source", "quantity",
                   "statistic", "estimator", "solver"});
  if (const Entry* format = root.find("format"); format != nullptr && format->number() != 1) {
    format->reject("this release reads format 1 only. Upgrade mimc.");
  }
  ProblemSpec problem;
  if (source.guessed_line > 0) {
    problem.notes.push_back(
        fmt::format("{}:{}: this is not UTF-8, and was read as Windows-1252. If names look wrong, save the "
                    "file as UTF-8.",
                    source.name, source.guessed_line));
  }
  if (const Entry* parameters = root.find("parameter")) {
    problem.parameters = Parameters(*parameters);
    root = root.with_parameters(std::make_shared<Parameters>(problem.parameters));
  }
  problem.mesh = parse_mesh(root.require("mesh", "[mesh] geometry = \"part.geo\""), source);
  FieldTables fields(root.find("field"), source, problem);
  for (const Entry& table : root.require("region", "[region.NAME] conductivity = 1.0").entries())
    problem.regions.push_back(parse_region(table, problem, fields));
  fields.note_unused();
  for (const Entry& table : root.entries_of("boundary"))
    problem.boundaries.push_back(parse_boundary(table, problem.parameters));
  for (const Entry& table : root.entries_of("source"))
    problem.sources.push_back(parse_source(table, problem.parameters));
  note_unused_parameters(source.name, problem);
  const Entry& quantities = root.require("quantity", "[quantity.NAME] point = [0, 0]");
  if (quantities.entries().empty() || std::ssize(quantities.entries()) > limits::kQuantities) {
    quantities.reject(fmt::format("give from 1 to {} tables such as [quantity.NAME].", limits::kQuantities));
  }
  for (const Entry& table : quantities.entries())
    problem.quantities.push_back(parse_quantity(table, problem));
  if (const Entry* solver = root.find("solver")) {
    solver->allow_only({"method"});
    if (const Entry* method = solver->find("method"))
      problem.solver = named<SolverMethod>(method->text(), method->place());
  }
  if (const Entry* estimator = root.find("estimator")) {
    problem.method = parse_method(*estimator, 1 + problem.fields.size());
  }
  for (const Entry& table : root.entries_of("statistic"))
    problem.method.statistics.push_back(parse_statistic(table, problem));
  return problem;
}

}  // namespace mimc
