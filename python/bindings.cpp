// The thin layer under the mimc package. Results cross as JSON, and python/mimc gives them their form.
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/optional.h>

#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include "mimc/mimc.hpp"
#include "support/names.hpp"

namespace nb = nanobind;

namespace mimc {
namespace {

using Matrix = nb::ndarray<const double, nb::ndim<2>, nb::c_contig, nb::device::cpu>;

nb::object to_array(std::vector<double> values, std::size_t rows, std::size_t columns) {
  auto* owned = new std::vector<double>(std::move(values));
  const nb::capsule owner(owned,
                          [](void* pointer) noexcept { delete static_cast<std::vector<double>*>(pointer); });
  return nb::cast(nb::ndarray<nb::numpy, double>(owned->data(), {rows, columns}, owner));
}

Options options_from(const nb::dict& given) {
  Options options;
  options.backend = named<Backend>(nb::cast<std::string>(given["backend"]), "backend");
  options.device = nb::cast<int>(given["device"]);
  options.threads = nb::cast<int>(given["threads"]);
  options.max_time = nb::cast<double>(given["max_time"]);
  options.out = nb::cast<std::string>(given["out"]);
  options.resume = nb::cast<bool>(given["resume"]);
  options.overwrite = nb::cast<bool>(given["overwrite"]);
  // A Solver keeps this, and may copy it without the GIL.
  const std::shared_ptr<nb::object> note(new nb::object(given["note"]), [](const nb::object* kept) {
    const nb::gil_scoped_acquire lock;
    delete kept;
  });
  options.on_note = [note](const std::string& text) {
    const nb::gil_scoped_acquire lock;
    (*note)(text);
  };
  return options;
}

/// Runs without the GIL. Ctrl-C ends the run in order, with its checkpoint saved, and is then raised.
std::string run_released(const nb::dict& given, const std::function<Result(const Options&)>& call) {
  Options options = options_from(given);
  std::exception_ptr interrupt;
  options.cancelled = [&] {
    const nb::gil_scoped_acquire lock;
    if (!interrupt && PyErr_CheckSignals() != 0) interrupt = std::make_exception_ptr(nb::python_error());
    return interrupt != nullptr;
  };
  if (const nb::handle progress = given["progress"]; !progress.is_none()) {
    options.on_progress = [progress](const Progress& now) {
      const nb::gil_scoped_acquire lock;
      progress(now.seconds_left, now.quantity, now.mean, now.rmse, now.tolerance, now.finest, now.samples,
               now.seconds);
    };
  }
  Result result;
  {
    const nb::gil_scoped_release unlock;
    result = call(options);
  }
  if (interrupt) std::rethrow_exception(interrupt);
  return result.json;
}

Method method_from(const nb::dict& given) {
  const auto choice = [&]<class Enum>(const char* key, Enum& value) {
    value = named<Enum>(nb::cast<std::string>(given[key]), key);
  };
  Method method;
  method.rel_tol = nb::cast<double>(given["rel_tol"]);
  method.abs_tol = nb::cast<double>(given["abs_tol"]);
  method.weights = nb::cast<std::vector<double>>(given["weights"]);
  method.seed = nb::cast<std::uint64_t>(given["seed"]);
  method.min_samples = nb::cast<std::int64_t>(given["min_samples"]);
  choice("index_set", method.index_set);
  choice("sampling", method.sampling);
  choice("stop", method.stop);
  choice("cost", method.cost);
  for (const nb::dict& table : nb::cast<std::vector<nb::dict>>(given["statistics"])) {
    const auto number = [&](const char* key) { return nb::cast<double>(table[key]); };
    method.statistics.push_back({nb::cast<std::string>(table["name"]), nb::cast<std::string>(table["of"]),
                                 named<Statistic::Kind>(nb::cast<std::string>(table["kind"]), "statistics"),
                                 number("value"), nb::cast<int>(table["direction"]),
                                 nb::cast<int>(table["normal"]), number("rel_tol"), number("abs_tol")});
  }
  return method;
}

Model model_from(const nb::dict& given) {
  Model model;
  model.directions = nb::cast<int>(given["directions"]);
  model.quantities = nb::cast<std::vector<std::string>>(given["quantities"]);
  model.levels = nb::cast<std::vector<int>>(given["levels"]);
  model.normals = [count = nb::handle(given["normals"])](int direction, int level) {
    const nb::gil_scoped_acquire lock;
    return nb::cast<int>(count(direction, level));
  };
  model.evaluate = [evaluate = nb::handle(given["evaluate"])](const Index& index,
                                                              std::span<const double> normals,
                                                              std::size_t samples, std::span<double> values) {
    const nb::gil_scoped_acquire lock;
    // A copy, which the model may keep or change. The package has checked the shape of what comes back.
    const nb::object returned =
        evaluate(index, to_array({normals.begin(), normals.end()}, samples, normals.size() / samples));
    std::copy_n(nb::cast<Matrix>(returned).data(), values.size(), values.begin());
  };
  if (const nb::handle cost = given["cost"]; !cost.is_none()) {
    model.cost = [cost](const Index& index) {
      const nb::gil_scoped_acquire lock;
      return nb::cast<double>(cost(index));
    };
  }
  return model;
}

}  // namespace
}  // namespace mimc

NB_MODULE(_core, module) {
  using namespace mimc;
  using Released = nb::call_guard<nb::gil_scoped_release>;
  nb::set_leak_warnings(false);  // a traceback that is alive at exit holds our objects
  const nb::exception<InputError> input_error(module, "InputError", PyExc_ValueError);
  module.def("version", &version);

  nb::class_<Problem>(module, "Problem")
      .def_static("load", [](const std::string& file) { return Problem::load(file); })
      .def_static("parse", [](const std::string& text,
                              const std::string& folder) { return Problem::parse(text, folder); })
      .def_static("example", &Problem::example)
      .def("set", [](Problem& problem, const std::string& key, const std::string& value) {
        problem.set(key, value);
      });

  module.def("run", [](const Problem& problem, const nb::dict& options) {
    return run_released(options, [&](const Options& full) { return run(problem, full); });
  });
  module.def("estimate", [](const nb::dict& model, const nb::dict& method, const nb::dict& options) {
    return run_released(options, [own_model = model_from(model), own_method = method_from(method)](
                                     const Options& full) { return estimate(own_model, own_method, full); });
  });

  nb::class_<Solver>(module, "Solver")
      .def("__init__",
           [](Solver* solver, const Problem& problem, const nb::dict& given) {
             const Options options = options_from(given);
             const nb::gil_scoped_release unlock;
             new (solver) Solver(problem, options);
           })
      .def("directions", &Solver::directions)
      .def("normals", &Solver::normals, Released())
      .def("outputs", &Solver::outputs)
      .def("evaluate", [](Solver& solver, const Index& index, const Matrix& normals, std::size_t columns) {
        std::vector<double> values;
        {
          const nb::gil_scoped_release unlock;
          values = solver.evaluate(index, {normals.data(), normals.size()}, normals.shape(0));
        }
        return to_array(std::move(values), normals.shape(0), columns);
      });
}
