#include "backend/host/tasks.hpp"

#include <numeric>

namespace mimc {
namespace {

constexpr int kTasksPerThread = 3;

/// The results that come from one solver, or from none, in the order of their steps.
struct Group {
  const LinearSolver* solver;
  std::vector<int> results{};

  [[nodiscard]] bool is_iterative() const { return solver != nullptr && solver->multigrid() != nullptr; }
};

const LinearSolver* solver_behind(const Program& program, const Array& array) {
  const Program::Step& step = program.steps()[array.step];
  if (const auto* solve = step.as<op::Solve>()) return solve->solver.get();
  return step.stage == Stage::solve ? solver_behind(program, step.operands[0]) : nullptr;
}

std::vector<Group> group_by_solver(const Program& program) {
  std::vector<int> order(program.results().size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](int r) { return program.results()[r]; });
  std::vector<Group> groups;
  for (const int r : order) {
    const LinearSolver* solver = solver_behind(program, program.results()[r]);
    if (groups.empty() || groups.back().solver != solver) groups.push_back({solver});
    groups.back().results.push_back(r);
  }
  return groups;
}

bool ends_with_iteration(const Program& program) {
  const int last = static_cast<int>(program.steps().size()) - 1;
  return Group{solver_behind(program, program.array_of(last))}.is_iterative();
}

/// Cuts one pack of samples into tasks of about `grain` work.
void cut_by_solves(Job& job, int begin, int end, int threads, double grain, double most_alone,
                   std::vector<Task>& tasks) {
  for (const Group& group : group_by_solver(job.schedules->program())) {
    const Schedule& all = job.schedules->of(group.results);
    if (group.is_iterative() && all.work > most_alone) {
      tasks.push_back({&job, &all, begin, end, all.work, true});
      continue;
    }
    const auto solves = static_cast<int>(group.results.size());
    const double wanted = all.solving_work / std::max({grain, all.work - all.solving_work, 1.0});
    const auto parts = static_cast<int>(std::clamp<double>(wanted + 0.5, 1, std::min(solves, threads)));
    for (int part = 0; part < parts; ++part) {
      const auto results = group.results.begin();
      const Schedule& own =
          job.schedules->of({results + solves * part / parts, results + solves * (part + 1) / parts});
      tasks.push_back({&job, &own, begin, end, own.work});
    }
  }
}

}  // namespace

std::vector<Task> cut_into_tasks(std::span<Job> jobs, int lanes, int threads, int independent) {
  double total = 0;
  for (const Job& job : jobs)
    total += job.schedules->program().work() * std::ceil(1.0 * job.block.count / lanes);
  const double grain = independent == 1 ? kInfinity : total / (kTasksPerThread * independent);
  const double most_alone = threads == 1 ? kInfinity : independent < threads ? 0 : total / (2 * threads);

  std::vector<Task> tasks;
  for (Job& job : jobs) {
    const double work = job.schedules->program().work();
    const int count = job.block.count;
    const bool is_to_share = work > most_alone && ends_with_iteration(job.schedules->program());
    const int stride =
        is_to_share ? lanes
                    : lanes * static_cast<int>(std::clamp<double>(grain / std::max(work, 1.0), 1, count));
    const std::size_t before = tasks.size();
    for (int begin = 0; begin < count; begin += stride) {
      const int end = std::min(begin + stride, count);
      if (work <= grain && !is_to_share) {
        tasks.push_back({&job, &job.schedules->whole(), begin, end, work * (end - begin) / lanes});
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
