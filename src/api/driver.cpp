#include "api/driver.hpp"

#include "estimator/summary.hpp"
#include "io/report.hpp"
#include "support/fail.hpp"

namespace mimc {
namespace {

constexpr double kProgressSeconds = 0.1;

/// As if the error fell with the square root of the time. Short runs say nothing of that.
double seconds_left(double excess, double spent) {
  constexpr double kLongRun = 5;
  return spent >= kLongRun && std::isfinite(excess) ? spent * (excess * excess - 1) : 0;
}

double checkpoint_seconds() {
  const char* given = std::getenv("MIMC_CHECKPOINT_SECONDS");
  return given == nullptr ? 3 : std::strtod(given, nullptr);
}

std::string report_of(const Subject& subject, const Result& result, const State& state) {
  std::optional<Preview> preview;
  try {
    if (subject.preview && !result.indices.empty()) preview = subject.preview(state.finest());
  } catch (const std::runtime_error& error) {
    return report_html(result, std::nullopt, error.what());  // the answer matters more than its pictures
  }
  return report_html(result, preview, "");
}

}  // namespace

Driver::Driver(const Options& options, const Communicator& comm) : options_(options), comm_(comm) {
  if (std::isnan(options.max_time) || options.max_time < 0)
    refuse("max_time: give a number of seconds, or 0 for no limit.");
  if (options.resume && options.out.empty())
    refuse("--resume needs --out, the folder that holds the checkpoint.");
  if (options.resume && options.overwrite)
    refuse("--resume keeps the earlier run and --overwrite replaces it. Give one.");
  if (options.out.empty()) return;
  const auto found = comm.from_root([&] {
    const std::optional<std::string> bytes = folder_.emplace(options).checkpoint();
    return bytes ? std::vector{*bytes} : std::vector<std::string>();
  });
  if (!found.empty()) saved_ = decode_checkpoint(found[0], options.out / OutputFolder::kCheckpoint);
}

std::optional<Status> Driver::reason_to_stop() const {
  if (options_.cancelled && options_.cancelled()) return Status::interrupted;
  if (options_.max_time > 0 && clock_.seconds() >= options_.max_time) return Status::time_limit;
  return std::nullopt;
}

void Driver::poll() {
  if (const auto reason = reason_to_stop()) {
    halted_ = *reason;
    throw Halt();
  }
}

Status Driver::reason_for_halt() {
  const Status reason = std::ranges::max(comm_.gather_values(halted_));
  return reason == Status::converged ? Status::interrupted : reason;
}

void Driver::note(const std::string& text) const {
  if (options_.on_note && comm_.rank() == 0) options_.on_note(text);
}

State Driver::restore(const Subject& subject) {
  if (!saved_) return {};
  const std::string name = options_.out / OutputFolder::kCheckpoint;
  Checkpoint& saved = *saved_;
  const auto mismatch = [&](const std::string& what) {
    refuse("{}: it is from {}. Restore that, or start again in another folder or with --overwrite.", name,
           what);
  };
  const RunIdentity& theirs = saved.identity;
  if (theirs.seed != identity_.seed) mismatch(fmt::format("a run with seed {}", theirs.seed));
  if (theirs.method != identity_.method)
    mismatch("a run with another index_set, weights, sampling, stop or cost");
  if (subject.mesh_hash && theirs.hierarchy != identity_.hierarchy)
    mismatch(fmt::format("a run with mesh.hierarchy = \"{}\"", spelling(theirs.hierarchy)));
  for (int level = 0; subject.mesh_hash && level < std::ssize(theirs.meshes); ++level) {
    if (subject.family.limit(0, level)) mismatch(fmt::format("a run that could use mesh level {}", level));
    if (subject.mesh_hash(level) != theirs.meshes[level]) {
      mismatch(fmt::format(
          "another mesh at level {}: the geometry, the mesh file or the version of Gmsh has changed", level));
    }
  }
  if (theirs.problem != identity_.problem) mismatch("another problem");
  const Index finest = saved.state.finest();
  for (int d = 0; d < std::ssize(finest); ++d) {
    if (subject.family.limit(d, finest[d]) && (d > 0 || !subject.mesh_hash)) {
      mismatch(fmt::format("a run with a higher limit on {}", subject.family.directions()[d].name));
    }
  }
  identity_.meshes = theirs.meshes;
  earlier_seconds_ = saved.state.seconds;
  if (!finest.empty()) note(fmt::format("resuming with {} samples", saved.state.samples()));
  return std::move(saved.state);
}

void Driver::save(const Subject& subject, const State& state) {
  if (!folder_) return;
  const Stopwatch watch;
  for (const Tally& tally : state.tallies) {
    while (subject.mesh_hash && tally.count > 0 && std::ssize(identity_.meshes) <= tally.index[0]) {
      identity_.meshes.push_back(subject.mesh_hash(static_cast<int>(identity_.meshes.size())));
    }
  }
  folder_->write(OutputFolder::kCheckpoint, encode_checkpoint(identity_, state));
  // A large checkpoint is written less often, so that it takes at most a tenth of the time.
  next_save_ = clock_.seconds() + std::max(checkpoint_seconds(), 10 * watch.seconds());
}

void Driver::pause(const Subject& subject, const Family& family, State& state) {
  const double seconds = clock_.seconds();
  state.seconds = earlier_seconds_ + seconds;
  if (options_.on_progress && comm_.rank() == 0 && seconds >= next_progress_ && state.tallies[0].count > 0) {
    Progress progress = progress_of(state, family);
    progress.seconds = seconds;
    // The error leaps for a while whenever a level is added, so the least so far tells more.
    if (const double excess = progress.rmse / progress.tolerance; excess > 1) {
      least_excess_ = std::min(least_excess_, excess);
      progress.seconds_left = seconds_left(least_excess_, state.seconds);
    }
    options_.on_progress(progress);
    next_progress_ = seconds + kProgressSeconds;
  }
  for (const Status reason : comm_.gather_values(reason_to_stop().value_or(Status::converged))) {
    if (reason == Status::converged) continue;
    halted_ = reason;
    throw Halt();
  }
  if (seconds >= next_save_) save(subject, state);
}

Result Driver::run(const Subject& subject, const Method& method,
                   const std::function<void(Result&, Record&)>& describe) {
  identity_ = {subject.hash, method_hash(method), method.seed, {}, subject.hierarchy};
  State state = restore(subject);
  Estimator estimator(state, subject.family, method);
  if (estimator.samples_again())
    note(
        "the statistics have changed. The levels and the numbers of samples are kept, but the samples are "
        "taken again.");
  Scheduler scheduler(
      estimator.family(), subject.sampler, comm_, subject.threads,
      [&] { pause(subject, estimator.family(), state); }, subject.mesh_hash ? [this] { poll(); } : Poll());
  Status status = Status::converged;
  try {
    status = estimator.run(scheduler);
  } catch (const Halt&) {
    status = reason_for_halt();
  }
  Result result = estimator.summarise(status);
  result.backend = subject.backend;
  result.total_seconds = clock_.seconds();
  result.sampling_seconds = scheduler.sampling_seconds();
  result.setup_seconds = result.total_seconds - result.sampling_seconds;
  state.seconds = earlier_seconds_ + result.total_seconds;

  Record record;
  record.state = &state;
  record.method = method;
  for (const Direction& direction : subject.family.directions()) record.directions.push_back(direction.name);
  record.deciding = progress_of(state, estimator.family()).quantity;
  record.tails = estimator.tails();
  record.ranks = comm_.size();
  record.usage = scheduler.usage();
  describe(result, record);
  result.json = result_json(result, record);
  write_files(subject, result, record);
  return result;
}

void Driver::write_files(const Subject& subject, const Result& result, const Record& record) {
  if (!folder_) return;
  try {
    save(subject, *record.state);
    folder_->write("result.json", result.json);
    folder_->write("indices.csv", indices_csv(result, record));
    const auto names = vtu_names(result.quantities);
    for (std::size_t q = 0; q < names.size() && !result.indices.empty(); ++q) {
      if (!names[q].empty()) folder_->write(names[q], field_vtu(result.quantities[q]));
    }
    folder_->write("report.html", report_of(subject, result, *record.state));
  } catch (const std::runtime_error& error) {
    std::string estimates;
    for (const Quantity& quantity : result.quantities) {
      if (quantity.nodes.empty())
        estimates += fmt::format("\n    {} = {:.9g} +- {:.2g}", quantity.name, quantity.mean, quantity.rmse);
    }
    fail("{}{}", error.what(), estimates);
  }
}

Result Driver::nothing_yet(const std::vector<std::string>& quantities, const Method& method) {
  Result result;
  result.status = reason_for_halt();
  result.backend = "none";
  result.total_seconds = result.setup_seconds = clock_.seconds();
  result.messages.emplace_back("stopped while setting up, before any new sample; no file was changed.");
  for (const std::string& name : quantities) {
    Quantity& quantity = result.quantities.emplace_back();
    static_cast<Estimate&>(quantity) = kNoEstimate;
    quantity.name = name;
  }
  for (const Statistic& statistic : method.statistics)
    result.statistics.push_back({statistic.name, NAN, INFINITY, INFINITY, INFINITY, statistic.abs_tol});
  const State empty;
  Record record;
  record.state = &empty;
  record.method = method;
  result.json = result_json(result, record);
  return result;
}

}  // namespace mimc
