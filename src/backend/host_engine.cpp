#include "backend/host_engine.hpp"

#include <deque>
#include <utility>

#include "backend/host_mixer.hpp"
#include "backend/tasks.hpp"
#include "sampling/reduction.hpp"
#include "support/machine.hpp"
#include "support/parallel_for.hpp"

namespace mimc {

class HostEngine::Thread {
 public:
  Thread(std::unique_ptr<Worker> own, std::size_t lanes, const Parameters& parameters)
      : worker(std::move(own)),
        lanes_(lanes),
        parameters_(parameters),
        evaluate_(parameters.evaluator()),
        mixer_(lanes, [this](auto... arguments) { worker->multiply_table(arguments...); }) {}

  /// Comes before any work on a new pack of normals.
  void forget_pack() {
    for (auto& [setting, kept] : factors_) kept.is_current = false;
    last_mixes_ = nullptr;
  }

  /// Composes the segments that any of `solves` uses.
  void compose(const Recipe::Pass& pass, std::span<const Recipe::Solve> solves, const double* normals) {
    double* mixed = mixed_.reserve(pass.mixed_rows() * lanes_);
    if (last_mixes_ == nullptr || *last_mixes_ != pass.mixes) {
      for (const Recipe::Mix& mix : pass.mixes)
        mixer_.run(mix, normals, factors(normals, mix.parameters), mixed);
      last_mixes_ = &pass.mixes;
    }
    std::size_t rows = 0;
    for (const auto& segment : pass.segments) rows += segment.map->padded_cells();
    double* next = z_.reserve(rows * lanes_);
    segments_.clear();
    for (std::size_t s = 0; s < pass.segments.size(); ++s) {
      const auto& segment = pass.segments[s];
      if (std::ranges::any_of(solves, [&](const auto& solve) { return solve.signs[s] != 0; })) {
        worker->compose(*segment.map, (segment.is_mixed ? mixed : normals) + segment.first_row * lanes_,
                        next);
      }
      segments_.push_back(std::exchange(next, next + segment.map->padded_cells() * lanes_));
    }
  }

  /// Fills the coefficients for `solve`, which hold those of `previous` if that is given.
  void exponentiate(const Recipe::Pass& pass, const Recipe::Solve& solve, const Recipe::Solve* previous,
                    const double* normals, double* coefficients) {
    std::fill_n(coefficients, lanes_, 1.0);
    for (int field = 0; field < pass.fields(); ++field) {
      if (previous != nullptr && pass.same_field(field, solve, *previous)) continue;
      parts_.clear();
      for (std::size_t s = 0; s < pass.segments.size(); ++s) {
        if (pass.segments[s].field == field && solve.signs[s] != 0)
          parts_.push_back({segments_[s], 1.0 * solve.signs[s]});
      }
      worker->exponentiate(parts_, pass.first_coefficient[field + 1] - pass.first_coefficient[field],
                           coefficients + pass.first_coefficient[field] * lanes_);
    }
    if (!pass.wiring->products.empty())
      multiply_coefficients(*pass.wiring, factors(normals, solve.parameters), pass.coefficients, lanes_,
                            coefficients);
  }

  void run(const Task& task, std::size_t components) {
    Job& job = *task.job;
    const Recipe& recipe = *job.recipe;
    const NormalsView view = recipe.inputs.view();
    double* normals = input.reserve(recipe.inputs.rows() * lanes_);
    for (int first = task.begin; first < task.end; first += static_cast<int>(lanes_)) {
      check_interrupt();
      worker->draw(view, job.block.first + first, normals);
      const bool keeps_weights = task.pass <= 0 && task.first_solve == 0;  // one task of those on a pack
      for (std::size_t lane = 0; lane < lanes_ && first + lane < job.weights.size(); ++lane) {
        const double weight = recipe.inputs.widen(normals + lane, static_cast<std::int64_t>(lanes_));
        if (keeps_weights) job.weights[first + lane] = weight;
      }
      forget_pack();
      mark(Stage::normals);
      for (int p = 0; p < std::ssize(recipe.passes); ++p) {
        std::span solves(recipe.passes[p].solves);
        if (task.pass == p) solves = solves.subspan(task.first_solve, task.last_solve - task.first_solve);
        if (task.pass == p || task.pass < 0)
          run_pass(job, recipe.passes[p], solves, normals, first, components);
      }
    }
  }

  void mark(Stage stage) {
    if (profiling) seconds[static_cast<int>(stage)] += watch.lap();
  }

  std::unique_ptr<Worker> worker;
  Scratch input, output;
  bool profiling = false;
  Stopwatch watch;
  StageSeconds seconds{};

 private:
  const double* factors(const double* normals, const Recipe::Setting& setting) {
    KeptFactors& kept = factors_[setting];
    double* rows = kept.rows.reserve(parameters_.factors().size() * lanes_);
    for (std::size_t lane = 0; lane < lanes_ && !kept.is_current; ++lane) {
      const auto normal = [&](int p) {
        return setting.rows.empty() ? 0 : setting.sign * normals[setting.rows[p] * lanes_ + lane];
      };
      evaluate_(std::cref(normal), rows + lane, static_cast<std::int64_t>(lanes_));
    }
    kept.is_current = true;
    return rows;
  }

  void run_pass(Job& job, const Recipe::Pass& pass, std::span<const Recipe::Solve> solves,
                const double* normals, int first, std::size_t components) {
    compose(pass, solves, normals);
    mark(Stage::compose);
    double* coefficients = coefficients_.reserve(pass.coefficients * lanes_);
    double* values = output.reserve(components * lanes_);
    const std::size_t count = job.block.count;
    const Recipe::Solve* previous = nullptr;
    for (const auto& solve : solves) {
      check_interrupt();
      exponentiate(pass, solve, std::exchange(previous, &solve), normals, coefficients);
      mark(Stage::exponentiate);
      worker->solve(pass.level, coefficients, values);
      for (std::size_t c = 0; c < components; ++c) {
        std::copy_n(values + c * lanes_, std::min(lanes_, count - first),
                    &job.values[(solve.evaluation * components + c) * count + first]);
      }
      mark(Stage::solve);
    }
  }

  std::size_t lanes_;
  const Parameters& parameters_;
  Parameters::Evaluator evaluate_;
  HostMixer mixer_;
  // What is known of this pack.
  struct KeptFactors {
    Scratch rows;
    bool is_current = false;
  };
  std::map<Recipe::Setting, KeptFactors> factors_;
  const std::vector<Recipe::Mix>* last_mixes_ = nullptr;

  Scratch mixed_, z_, coefficients_;
  std::vector<const double*> segments_;
  std::vector<cpu::SignedPart> parts_;
};

HostEngine::HostEngine(Discretisation& problem, int threads, int lanes)
    : problem_(problem), lanes_(lanes), threads_(thread_count(threads)) {}

HostEngine::~HostEngine() = default;

HostEngine::Thread& HostEngine::thread(int number) {
  if (!threads_[number])
    threads_[number] = std::make_unique<Thread>(make_worker(), lanes_, problem_.problem().parameters);
  return *threads_[number];
}

std::vector<BlockSums> HostEngine::sample(std::span<const Block> blocks, std::span<const double> shift) {
  std::deque<Recipe> recipes;
  std::vector<Job> jobs(blocks.size());
  int finest = problem_.directions()[0].first;
  for (std::size_t b = 0; b < blocks.size(); ++b) {
    if (b == 0 || blocks[b].term != blocks[b - 1].term) {
      for (const auto& pass : recipes.emplace_back(problem_.recipe(*blocks[b].term)).passes) {
        prepare(pass.level);
        finest = std::max(finest, pass.level);
      }
    }
    jobs[b].block = blocks[b];
    jobs[b].recipe = &recipes.back();
  }
  const int active = problem_.levels().threads_that_fit(finest, threads());
  const std::vector<Task> tasks = cut_into_tasks(jobs, lanes_, threads(), active);

  const std::size_t components = problem_.components();
  std::vector<BlockSums> sums(blocks.size());
  const auto perform = [&](std::int64_t t, int number) {
    Thread& own = thread(number);
    own.worker->threads = tasks[t].is_shared ? threads() : 1;
    Job& job = *tasks[t].job;
    const Stopwatch watch;
    own.profiling = profile != nullptr;
    own.watch = watch;
    std::call_once(job.allocated, [&] {
      const Term& term = *job.block.term;
      job.values.resize(term.variants() * term.evaluations.size() * components * job.block.count);
      job.weights.resize(job.recipe->inputs.widenings.empty() ? 0 : job.block.count);
    });
    own.run(tasks[t], components);
    job.seconds += own.worker->threads * watch.seconds();
    if (--job.tasks_left > 0) return;
    sums[&job - jobs.data()] = {reduce_block(job.block, std::exchange(job.values, {}), job.weights, shift),
                                job.seconds};
    own.mark(Stage::reduce);
  };
  const auto shared = std::ranges::count(tasks, true, &Task::is_shared);
  for (std::int64_t t = 0; t < shared; ++t) perform(t, 0);
  parallel_for(std::ssize(tasks) - shared, active,
               [&](std::int64_t t, int number) { perform(shared + t, number); });
  for (const auto& own : threads_) {
    for (std::size_t s = 0; profile != nullptr && own && s < profile->size(); ++s)
      (*profile)[s] += std::exchange(own->seconds[s], 0);
  }
  return sums;
}

/// Calls body(thread, first sample, in, out) on each pack of `in`, and gathers `rows` rows from each.
template <class Body>
Batch HostEngine::by_packs(const Batch& in, std::size_t rows, const Body& body) {
  Batch out(rows, in.samples);
  const std::size_t in_rows = in.rows();
  parallel_for((in.samples + lanes_ - 1) / lanes_, threads(), [&](std::int64_t pack, int number) {
    Thread& own = thread(number);
    own.worker->threads = 1;
    const int first = static_cast<int>(pack) * lanes_;
    const int count = std::min(lanes_, in.samples - first);
    double* from = own.input.reserve(in_rows * lanes_);
    double* to = own.output.reserve(rows * lanes_);
    for (std::size_t row = 0; row < in_rows; ++row) {
      for (int lane = 0; lane < lanes_; ++lane)
        from[row * lanes_ + lane] = in(row, first + std::min(lane, count - 1));
    }
    body(own, first, from, to);
    for (std::size_t row = 0; row < rows; ++row) std::copy_n(to + row * lanes_, count, &out(row, first));
  });
  return out;
}

Batch HostEngine::normals(const NormalLayout& inputs, std::int64_t first, int count) {
  return by_packs(Batch(0, count), inputs.rows(),
                  [&](Thread& own, int offset, const double* /*in*/, double* out) {
                    own.worker->draw(inputs.view(), first + offset, out);
                  });
}

Batch HostEngine::coefficients(const Recipe::Pass& pass, const Batch& normals) {
  return by_packs(normals, pass.coefficients, [&](Thread& own, int /*first*/, const double* in, double* out) {
    own.forget_pack();
    own.compose(pass, std::span(pass.solves).first(1), in);
    own.exponentiate(pass, pass.solves[0], nullptr, in, out);
  });
}

Batch HostEngine::solve(int level, const Batch& coefficients) {
  prepare(level);
  return by_packs(
      coefficients, problem_.components(),
      [&](Thread& own, int /*first*/, const double* in, double* out) { own.worker->solve(level, in, out); });
}

}  // namespace mimc
