#include "backend/tasks.hpp"

namespace mimc {
namespace {

constexpr int kTasksPerThread = 3;

/// Cuts one vector of samples into tasks of about `grain` work.
void cut_by_solves(Job& job, int begin, int end, int threads, double grain, double most_alone,
                   std::vector<Task>& tasks) {
  for (int p = 0; p < std::ssize(job.recipe->passes); ++p) {
    const Recipe::Pass& pass = job.recipe->passes[p];
    const auto solves = static_cast<int>(pass.solves.size());
    if (const double work = pass.compose_work + solves * pass.solve_work;
        pass.is_iterative && work > most_alone) {
      tasks.push_back({&job, begin, end, work, p, 0, solves, true});
      continue;
    }
    const double wanted = solves * pass.solve_work / std::max(grain, pass.compose_work);
    const auto parts = static_cast<int>(std::clamp<double>(wanted + 0.5, 1, std::min(solves, threads)));
    for (int part = 0; part < parts; ++part) {
      const int first = solves * part / parts;
      const int last = solves * (part + 1) / parts;
      tasks.push_back(
          {&job, begin, end, pass.compose_work + (last - first) * pass.solve_work, p, first, last});
    }
  }
}

}  // namespace

std::vector<Task> cut_into_tasks(std::span<Job> jobs, int lanes, int threads, int independent) {
  double total = 0;
  for (const Job& job : jobs) total += job.recipe->work * std::ceil(1.0 * job.block.count / lanes);
  const double grain = independent == 1 ? kInfinity : total / (kTasksPerThread * independent);
  const double most_alone = threads == 1 ? kInfinity : independent < threads ? 0 : total / (2 * threads);

  std::vector<Task> tasks;
  for (Job& job : jobs) {
    const double work = job.recipe->work;
    const int count = job.block.count;
    const bool is_to_share = work > most_alone && job.recipe->passes.back().is_iterative;
    const int stride =
        is_to_share ? lanes : lanes * static_cast<int>(std::clamp<double>(grain / work, 1, count));
    const std::size_t before = tasks.size();
    for (int begin = 0; begin < count; begin += stride) {
      const int end = std::min(begin + stride, count);
      if (work <= grain && !is_to_share) {
        tasks.push_back({&job, begin, end, work * (end - begin) / lanes});
      } else {
        cut_by_solves(job, begin, end, independent, grain, most_alone, tasks);
      }
    }
    job.tasks_left = static_cast<int>(tasks.size() - before);
  }
  std::ranges::stable_sort(tasks, std::greater(),
                           [](const Task& task) { return std::pair(task.is_shared, task.work); });
  return tasks;
}

}  // namespace mimc
