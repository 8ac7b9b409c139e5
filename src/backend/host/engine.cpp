#include "backend/host/engine.hpp"

#include <deque>
#include <utility>

#include <fmt/format.h>

#include "backend/host/tasks.hpp"
#include "sampling/reduction.hpp"
#include "support/assert.hpp"
#include "support/parallel_for.hpp"

namespace mimc {
namespace {

/// Frees the job's results.
BlockSums sums_of(Job& job, std::span<const double> shift) {
  const std::vector<double> values = std::move(job.results.values);
  const std::size_t weights = job.has_weight ? job.block.count : 0;
  return {reduce_block(job.block, std::span(values).first(values.size() - weights),
                       std::span(values).last(weights), shift),
          job.seconds};
}

}  // namespace

HostEngine::HostEngine(ProgramSource& source, int threads, int lanes)
    : source_(source), lanes_(lanes), interpreters_(thread_count(threads)) {}

std::string HostEngine::threads_in_words() const {
  return fmt::format("{} thread{}", threads(), threads() == 1 ? "" : "s");
}

Interpreter& HostEngine::interpreter(int thread) {
  auto& own = interpreters_[thread];
  if (!own) own = std::make_unique<Interpreter>(make_worker(), lanes_);
  return *own;
}

void HostEngine::collect_profile() {
  for (const auto& own : interpreters_) {
    for (std::size_t s = 0; own && s < profile->size(); ++s)
      (*profile)[s] += std::exchange(own->seconds[s], 0);
  }
}

std::vector<BlockSums> HostEngine::sample(std::span<const Block> blocks, std::span<const double> shift) {
  std::deque<Schedules> programs;
  std::vector<Job> jobs(blocks.size());
  int active = threads();
  bool has_weight = false;
  for (std::size_t b = 0; b < blocks.size(); ++b) {
    if (const Term* term = blocks[b].term; b == 0 || term != blocks[b - 1].term) {
      const Program& program = programs.emplace_back(source_.program(*term)).program();
      has_weight = check_results(program, *term, shift.size());
      prepare(program);
      active = source_.threads_that_fit(*term, active);
    }
    jobs[b].block = blocks[b];
    jobs[b].schedules = &programs.back();
    jobs[b].has_weight = has_weight;
  }
  const std::vector<Task> tasks = cut_into_tasks(jobs, lanes_, threads(), active);

  std::vector<BlockSums> sums(blocks.size());
  const auto perform = [&](const Task& task, Interpreter& own) {
    Job& job = *task.job;
    const Stopwatch watch;
    std::call_once(job.allocated,
                   [&] { job.results = Batch(job.schedules->program().result_rows(), job.block.count); });
    const int sharers = task.is_shared ? threads() : 1;
    own.is_profiling = profile != nullptr;
    own.run(*task.schedule, {job.block.first, nullptr, &job.results}, task.begin, task.end, sharers);
    job.seconds += sharers * watch.seconds();
    if (--job.tasks_left > 0) return;
    sums[&job - jobs.data()] = sums_of(job, shift);
    own.mark(Stage::reduce);
  };
  const auto shared = std::ranges::count(tasks, true, &Task::is_shared);
  for (std::int64_t t = 0; t < shared; ++t) perform(tasks[t], interpreter(0));
  parallel_for(std::ssize(tasks) - shared, active,
               [&](std::int64_t t, int thread) { perform(tasks[shared + t], interpreter(thread)); });
  if (profile != nullptr) collect_profile();
  return sums;
}

Batch HostEngine::run(const Program& program, const Batch& input, std::int64_t first) {
  MIMC_ASSERT(input.has_rows(program.input_rows()));
  prepare(program);
  Schedules schedules(program);
  const Schedule& whole = schedules.whole();
  Batch output(program.result_rows(), input.samples);
  parallel_for((input.samples + lanes_ - 1) / lanes_, threads(), [&](std::int64_t pack, int thread) {
    const int begin = static_cast<int>(pack) * lanes_;
    Interpreter& own = interpreter(thread);
    own.is_profiling = false;
    own.run(whole, {first, &input, &output}, begin, std::min(begin + lanes_, input.samples), 1);
  });
  return output;
}

}  // namespace mimc
