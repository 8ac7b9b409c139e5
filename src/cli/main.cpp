#include <fmt/format.h>

#include <CLI/CLI.hpp>
#include <thread>

#include "cli/commands.hpp"
#include "cli/interrupts.hpp"
#include "mimc/config.hpp"
#include "parallel/world.hpp"
#include "support/names.hpp"

namespace mimc::cli {
namespace {

constexpr const char* kFooter = R"(Examples:
  mimc run --rel-tol 5e-3           the built-in heat exchanger
  mimc init darcy && mimc run darcy.toml --out results
  mimc sample --index 3,0,1 --samples 10000

Exit status: 0 done, 2 bad input, 3 stopped short of the tolerance, 1 any other failure.)";

void add_setting(CLI::App& command, Arguments& arguments, const char* flag, const char* key, const char* type,
                 const char* help) {
  const auto store = [&arguments, key](const std::string& value) {
    arguments.settings.push_back({key, value});
  };
  command.add_option_function<std::string>(flag, store, help)->type_name(type);
}

void add_json(CLI::App& command, Arguments& arguments) {
  command.add_flag("--json", arguments.json, "Print one JSON document on standard output");
}

void add_problem(CLI::App& command, Arguments& arguments) {
  command.add_option_function<std::string>(
      "FILE", [&](const std::string& file) { arguments.file = file; },
      "A problem file; with none, the built-in heat exchanger");
  const auto store = [&arguments](const std::vector<std::string>& assignments) {
    for (const std::string& assignment : assignments) {
      const auto equals = assignment.find('=');
      if (equals == std::string::npos)
        refuse("--set {}: write KEY=VALUE, as in estimator.sampling=random.", assignment);
      arguments.settings.push_back({assignment.substr(0, equals), assignment.substr(equals + 1)});
    }
  };
  command
      .add_option_function<std::vector<std::string>>("--set", store,
                                                     "Set any key of the problem file; may be repeated")
      ->type_name("KEY=VALUE")
      ->allow_extra_args(false)
      ->multi_option_policy(CLI::MultiOptionPolicy::TakeAll);
  add_json(command, arguments);
}

void add_device(CLI::App& command, Arguments& arguments) {
  command.add_option("--device", arguments.options.device, "The GPU to use; by default the first usable one")
      ->check(CLI::Range(0, 1023))
      ->type_name("N");
}

void add_sampling(CLI::App& command, Arguments& arguments) {
  add_setting(command, arguments, "--seed", "estimator.seed", "N",
              "The same seed gives the same result (default 0)");
  command.add_option("--threads", arguments.options.threads, "CPU threads; by default all cores")
      ->type_name("N");
  const auto choose = [&](const std::string& name) {
    arguments.options.backend = named<Backend>(name, "--backend");
  };
  command
      .add_option_function<std::string>(
          "--backend", choose, "auto (the CPU, and a GPU for work that pays for it), cpu, cuda or reference")
      ->type_name("NAME");
  add_device(command, arguments);
}

void add_run(CLI::App& app, Arguments& arguments) {
  CLI::App& command = *app.add_subcommand("run", "Estimate the expected quantities to a tolerance");
  add_problem(command, arguments);
  add_setting(command, arguments, "--rel-tol", "estimator.rel_tol", "X",
              "The root mean square error allowed, relative to the mean");
  add_setting(command, arguments, "--abs-tol", "estimator.abs_tol", "X",
              "The root mean square error allowed; with both, either suffices");
  add_sampling(command, arguments);
  Options& options = arguments.options;
  command.add_option("--max-time", options.max_time, "Stop after this long, with the result so far")
      ->type_name("SECONDS");
  command.add_option("--out", options.out, "Keep a checkpoint, the result and a report in this folder")
      ->type_name("DIR");
  command.add_flag("--resume", options.resume, "Go on from the checkpoint in DIR, if there is one");
  command.add_flag("--overwrite", options.overwrite, "Replace an earlier run in DIR");
}

void add_other_commands(CLI::App& app, Arguments& arguments) {
  CLI::App& sample =
      *app.add_subcommand("sample", "Mean, variance, kurtosis and speed of one mixed difference");
  add_problem(sample, arguments);
  sample
      .add_option("--index", arguments.index,
                  "The mesh level, then each field's level, as in 3,0,1 (default: zeros)")
      ->delimiter(',')
      ->type_name("LEVELS")
      ->allow_extra_args(false)
      ->multi_option_policy(CLI::MultiOptionPolicy::TakeAll);
  sample.add_option("--samples", arguments.samples, "Independent random samples to take (default 1000)")
      ->type_name("N");
  add_sampling(sample, arguments);

  CLI::App& check = *app.add_subcommand("check", "Validate and summarise a problem without sampling");
  add_problem(check, arguments);
  check
      .add_option("--out", arguments.options.out,
                  "Draw the mesh, its conditions and sample fields in DIR/check.html")
      ->type_name("DIR");

  CLI::App& cache = *app.add_subcommand("cache", "Show the cache of meshes, plans and bases");
  cache.add_flag("--clear", arguments.clears, "Empty it; this is safe while runs use it");
  add_json(cache, arguments);

  CLI::App& init = *app.add_subcommand("init", "Write an example's files to start from");
  init.add_option("EXAMPLE", arguments.example, "One of: " + listed(example_names()));
  init.add_option("DIR", arguments.folder, "Where to write them; by default here");
  add_json(init, arguments);

  add_json(*app.add_subcommand("info", "Version, back ends, vector instructions and devices"), arguments);

  CLI::App& selftest =
      *app.add_subcommand("selftest", "Compare every usable back end with the reference, stage by stage");
  add_device(selftest, arguments);
  add_json(selftest, arguments);
}

int dispatch(int argc, char** argv, const Communicator*& comm) {
  Arguments arguments;
  CLI::App app(
      "Expected temperatures in parts with random conductivity, by adaptive Multi-Index Monte Carlo.",
      "mimc");
  app.option_defaults()->multi_option_policy(CLI::MultiOptionPolicy::TakeLast);
  app.set_version_flag("--version", config::kVersion);
  app.require_subcommand(0, 1);
  add_run(app, arguments);
  add_other_commands(app, arguments);
  app.footer(kFooter);
  try {
    app.parse(argc, argv);
  } catch (const CLI::Success& request) {
    return app.exit(request);
  } catch (const CLI::ParseError& error) {
    refuse("{}. See 'mimc {}--help'.", error.what(),
           app.get_subcommands().empty() ? "" : app.get_subcommands()[0]->get_name() + " ");
  }
  if (app.got_subcommand("run")) {
    arguments.options.cancelled = watch_for_interrupts();
    comm = &join_world();
    return run(arguments, *comm);
  }
  if (app.got_subcommand("sample")) return sample(arguments);
  if (app.got_subcommand("check")) return check(arguments);
  if (app.got_subcommand("cache")) return manage_cache(arguments);
  if (app.got_subcommand("init")) return init(arguments);
  if (app.got_subcommand("info")) return info(arguments);
  if (app.got_subcommand("selftest")) return selftest(arguments);
  refuse("give a command.\n\n{}", app.help());
}

int report_failure(const Communicator& comm, const char* message, int status) {
  // Most faults strike all ranks. Then rank 0 says it once, and its abort ends the others' wait.
  if (comm.rank() > 0) std::this_thread::sleep_for(std::chrono::seconds(2));
  fmt::print(stderr, "mimc: {}{}\n", comm.rank() > 0 ? fmt::format("rank {}: ", comm.rank()) : "", message);
  comm.leave(status, true);
  return status;
}

}  // namespace
}  // namespace mimc::cli

int main(int argc, char** argv) {
  using namespace mimc::cli;
  const mimc::Communicator* comm = &mimc::Communicator::self();
  try {
    const int status = dispatch(argc, argv, comm);
    if (std::fflush(stdout) != 0) mimc::fail("cannot write to standard output: {}", std::strerror(errno));
    comm->leave(status, false);
    return status;
  } catch (const mimc::InputError& error) {
    return report_failure(*comm, error.what(), kBadInput);
  } catch (const std::bad_alloc&) {
    return report_failure(*comm, "out of memory. Set MIMC_MEMORY_GB to what is free, or lower mesh.levels.",
                          kFailed);
  } catch (const std::exception& error) {
    return report_failure(*comm, error.what(), kFailed);
  }
}
