// The keys of a problem file and their valid values; docs/problem-file.md is the reference.
#include <algorithm>

#include "problem/document.hpp"
#include "support/limits.hpp"
#include "support/names.hpp"

namespace mimc {
namespace {

constexpr double kHighestSmoothness = 50;  // beyond it the Bessel function overflows; use "gaussian"

std::filesystem::path parse_path(const Entry& entry, const ProblemSource& source) {
  const std::string& text = entry.text();
  // In double quotes, \t, \n and the like have already turned into control characters.
  if (std::ranges::any_of(text, [](unsigned char letter) { return letter == '\\' || letter < ' '; })) {
    entry.reject("the path has a backslash, as on Windows. Write it with forward slashes.");
  }
  return (std::filesystem::path(source.folder) / text).lexically_normal();
}

MeshSpec parse_mesh(const Entry& table, const ProblemSource& source) {
  const std::vector<std::string> kinds = {"geometry", "files", "file"};
  table.allow_only({"geometry", "files", "file", "levels", "hierarchy", "scale"});
  const int kind = table.one_of(kinds);
  const Entry& paths = *table.find(kinds[kind]);
  MeshSpec mesh;
  mesh.kind = static_cast<MeshSpec::Kind>(kind);
  mesh.place = paths.place();
  if (mesh.kind != MeshSpec::Kind::files && paths.is_list())
    paths.reject("give one path, or use 'files' for a list.");
  for (const Entry& path : paths.items()) mesh.files.push_back(parse_path(path, source));
  if (source.built_in && !paths.place().starts_with("setting ")) {
    mesh.embedded = example_files(mesh.files[0].stem()).back().content;
    mesh.files[0] = mesh.files[0].filename();
  }
  if (const Entry* levels = table.find("levels"))
    mesh.levels = static_cast<int>(levels->integer(1, limits::kMeshLevels));
  if (const Entry* scale = table.find("scale")) mesh.scale = scale->positive();
  if (const Entry* hierarchy = table.find("hierarchy")) {
    mesh.hierarchy = named<Hierarchy>(hierarchy->text(), hierarchy->place());
    if (!mesh.is_nested() && mesh.kind == MeshSpec::Kind::refined)
      hierarchy->reject(
          "a mesh file cannot be meshed again. Give its script as 'geometry', or remove this key.");
  }
  return mesh;
}

double parse_smoothness(const Entry& table) {
  const Entry& covariance = table.require("covariance", "covariance = \"matern\"");
  const std::string name = fold(covariance.text()) == "matérn" ? "matern" : covariance.text();
  const auto kind = named<CovarianceKind>(name, covariance.place());
  if (kind != CovarianceKind::matern) {
    if (const Entry* given = table.find("smoothness")) {
      given->reject(
          "only the matern covariance has a smoothness. Remove it, or set covariance = \"matern\".");
    }
    return kind == CovarianceKind::exponential ? 0.5 : kInfinity;
  }
  const Entry& smoothness = table.require("smoothness", "smoothness = 1.5");
  if (smoothness.positive() > kHighestSmoothness) {
    smoothness.reject(fmt::format("above {} use covariance = \"gaussian\", its limit.", kHighestSmoothness));
  }
  return smoothness.positive();
}

FieldSpec parse_field(const Entry& table) {
  table.allow_only(
      {"covariance", "variance", "correlation_length", "smoothness", "norm", "terms", "max_terms"});
  FieldSpec field;
  field.smoothness = parse_smoothness(table);
  const Entry& variance = table.require("variance", "variance = 1.0");
  field.variance = variance.number();
  if (field.variance < 0)
    variance.reject(fmt::format("it is negative ({}). Give zero or more.", field.variance));
  const Entry& lengths = table.require("correlation_length", "correlation_length = 0.3");
  field.place = lengths.place();
  for (const Entry& length : lengths.items()) field.correlation_length.push_back(length.positive(true));
  if (const Entry* norm = table.find("norm")) field.norm = static_cast<int>(norm->integer(1, 2));
  const Entry* terms = table.find("terms");
  if (terms != nullptr) field.terms = static_cast<int>(terms->integer(1, limits::kTerms));
  if (const Entry* most = table.find("max_terms")) {
    field.max_terms = static_cast<int>(most->integer(terms != nullptr ? field.terms : 1, limits::kTerms));
    field.terms = std::min(field.terms, field.max_terms);
  }
  return field;
}

std::vector<std::vector<Expression>> parse_conductivity(const Entry& entry) {
  const auto rows = entry.items();
  const std::size_t size = rows.size();
  if (size > 3) entry.reject("give one value, one per axis, or a 2 x 2 or 3 x 3 list of lists.");
  std::vector tensor(size, std::vector(size, Expression(0.0, entry.place())));
  for (std::size_t i = 0; i < size; ++i) {
    if (!rows[0].is_list()) {
      tensor[i][i] = rows[i].expression();
      continue;
    }
    const auto row = rows[i].items();
    if (row.size() != size) entry.reject("the tensor is not square. Give a 2 x 2 or 3 x 3 list of lists.");
    for (std::size_t j = 0; j < size; ++j) tensor[i][j] = row[j].expression();
  }
  return tensor;
}

RegionSpec parse_region(const Entry& table) {
  table.allow_only({"conductivity", "source", "field", "where"});
  RegionSpec region;
  region.name = table.key();
  region.place = table.place();
  if (const Entry* where = table.find("where")) region.where = where->expression();
  region.conductivity = parse_conductivity(table.require("conductivity", "conductivity = 1.0"));
  if (const Entry* source = table.find("source")) region.source = source->expression();
  if (const Entry* field = table.find("field")) region.field = parse_field(*field);
  return region;
}

BoundarySpec parse_boundary(const Entry& table) {
  const std::vector<std::string> kinds = {"temperature", "flux", "convection"};
  table.allow_only({"temperature", "flux", "convection", "where"});
  BoundarySpec boundary;
  boundary.name = table.key();
  boundary.place = table.place();
  if (const Entry* where = table.find("where")) boundary.where = where->expression();
  if (boundary.where && table.entries().size() == 1) return boundary;  // insulated, and named for a quantity
  const int kind = table.one_of(kinds);
  const Entry& value = *table.find(kinds[kind]);
  boundary.kind = static_cast<BoundarySpec::Kind>(kind);
  if (boundary.kind == BoundarySpec::Kind::convection) {
    value.allow_only({"coefficient", "ambient"});
    boundary.coefficient = value.require("coefficient", "coefficient = 25").expression();
    boundary.value = value.require("ambient", "ambient = 20").expression();
  } else {
    boundary.value = value.expression();
  }
  return boundary;
}

QuantitySpec parse_quantity(const Entry& table) {
  const std::vector<std::string> kinds = {"point", "mean", "heat_flow", "field"};
  table.allow_only(kinds);
  const int kind = table.one_of(kinds);
  const Entry& value = *table.find(kinds[kind]);
  QuantitySpec quantity;
  quantity.name = table.key();
  quantity.place = value.place();
  quantity.kind = static_cast<QuantitySpec::Kind>(kind);
  if (quantity.kind == QuantitySpec::Kind::point) {
    for (const Entry& coordinate : value.items()) quantity.point.push_back(coordinate.number());
  } else if (quantity.kind == QuantitySpec::Kind::field) {
    quantity.level = static_cast<int>(value.integer(0, limits::kMeshLevels - 1));
  } else if (quantity.kind == QuantitySpec::Kind::mean && value.is_table()) {
    const std::vector<std::string> groups = {"region", "boundary"};
    value.allow_only(groups);
    const int over = value.one_of(groups);
    quantity.over = over == 0 ? QuantitySpec::Over::region : QuantitySpec::Over::boundary;
    quantity.group = value.find(groups[over])->text();
  } else {
    quantity.group = value.text();
    if (quantity.kind == QuantitySpec::Kind::heat_flow) quantity.over = QuantitySpec::Over::boundary;
  }
  return quantity;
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
  const Entry root = Entry::parse(source);
  root.allow_only({"format", "mesh", "region", "boundary", "quantity", "estimator", "solver"});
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
  problem.mesh = parse_mesh(root.require("mesh", "[mesh] geometry = \"part.geo\""), source);
  for (const Entry& table : root.require("region", "[region.NAME] conductivity = 1.0").entries()) {
    problem.regions.push_back(parse_region(table));
  }
  if (const Entry* boundaries = root.find("boundary")) {
    for (const Entry& table : boundaries->entries()) problem.boundaries.push_back(parse_boundary(table));
  }
  const Entry& quantities = root.require("quantity", "[quantity.NAME] point = [0, 0]");
  if (quantities.entries().empty() || std::ssize(quantities.entries()) > limits::kQuantities) {
    quantities.reject(fmt::format("give from 1 to {} tables such as [quantity.NAME].", limits::kQuantities));
  }
  for (const Entry& table : quantities.entries()) problem.quantities.push_back(parse_quantity(table));
  if (const Entry* solver = root.find("solver")) {
    solver->allow_only({"method"});
    if (const Entry* method = solver->find("method"))
      problem.solver = named<SolverMethod>(method->text(), method->place());
  }
  if (const Entry* estimator = root.find("estimator")) {
    problem.method = parse_method(*estimator, 1 + problem.random_regions().size());
  }
  return problem;
}

}  // namespace mimc
