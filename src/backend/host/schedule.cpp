#include "backend/host/schedule.hpp"

#include <numeric>
#include <utility>

namespace mimc {
namespace {

/// Memory for the arrays of one kind of operation, one after another.
struct Place {
  std::size_t kind;
  std::int64_t rows = 0;
  int holder = -1;  ///< the step that wrote to it last
};

std::vector<bool> exponentials_in_place(const op::Coefficients& now, const op::Coefficients* before) {
  std::vector<bool> is_in_place(now.exponentials.size());
  if (before == nullptr ||
      !std::ranges::equal(now.exponentials, before->exponentials, {}, &op::Coefficients::Exponential::rows,
                          &op::Coefficients::Exponential::rows))
    return is_in_place;
  for (std::size_t e = 0; e < is_in_place.size(); ++e)
    is_in_place[e] = now.exponentials[e] == before->exponentials[e];
  return is_in_place;
}

void place_arrays(Schedule& schedule) {
  const std::vector<Program::Step>& steps = schedule.program->steps();
  std::vector<int> last_reader(steps.size(), -1);
  for (const Schedule::Turn& turn : schedule.turns) {
    for (const Array& operand : steps[turn.step].operands) last_reader[operand.step] = turn.step;
  }
  std::vector<Place> places;
  std::vector<std::size_t> place_of(steps.size());
  for (Schedule::Turn& turn : schedule.turns) {
    const Program::Step& step = steps[turn.step];
    auto place = std::ranges::find_if(places, [&](const Place& other) {
      return other.kind == step.operation.index() && last_reader[other.holder] < turn.step;
    });
    if (place == places.end()) place = places.insert(place, {step.operation.index()});
    if (const auto* coefficients = step.as<op::Coefficients>())
      turn.is_in_place = exponentials_in_place(
          *coefficients, place->holder < 0 ? nullptr : steps[place->holder].as<op::Coefficients>());
    place->rows = std::max<std::int64_t>(place->rows, step.rows + step.padding);
    place->holder = turn.step;
    place_of[turn.step] = place - places.begin();
  }
  std::vector<std::int64_t> start = {0};
  for (const Place& place : places) start.push_back(start.back() + place.rows);
  schedule.rows = start.back();
  for (const std::size_t place : place_of) schedule.address.push_back(start[place]);
}

}  // namespace

Schedule::Schedule(const Program& of, std::span<const int> results) : program(&of) {
  std::vector<int> first_row = {0};
  for (const Array& result : of.results()) first_row.push_back(first_row.back() + result.rows);
  std::vector<Array> wanted;
  std::vector<std::vector<Delivery>> deliveries(of.steps().size());
  for (const int r : results) {
    const Array& result = wanted.emplace_back(of.results()[r]);
    deliveries[result.step].push_back({result, first_row[r]});
  }
  const std::vector<bool> is_needed = of.needed_for(wanted);
  for (int s = 0; s < std::ssize(of.steps()); ++s) {
    if (!is_needed[s]) continue;
    turns.push_back({s, {}, std::move(deliveries[s])});
    work += of.steps()[s].work;
    if (of.steps()[s].stage >= Stage::exponentiate) solving_work += of.steps()[s].work;
  }
  place_arrays(*this);
}

const Schedule& Schedules::whole() {
  std::vector<int> all(program_.results().size());
  std::iota(all.begin(), all.end(), 0);
  return of(all);
}

}  // namespace mimc
