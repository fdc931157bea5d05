// NEH, and Ruiz and Stuetzle's iterated greedy search with a descent on the partial order. A step is one insertion.
#include "chains.cuh"
#include "flowshop/insertion.cuh"
#include "team_scratch.cuh"
#pragma views gpu_sched.problems.jobshop.views

struct Descent {
  Time makespan;
  int failures;  // steps since it fell
  int place;     // of the job that moves next
  int until;     // the step at which the jobs that are out must return
};

// In the order that each solution has at first.
TEAM_PER_ROW void insert_all(int rows, const JobShopData data, const Rows<Insertion> scratch,
                             const Rows<Individual> population, const Budget budget, const Stages stages) {
  const int row = team_row();
  if (is_finished(budget, row)) return;
  const Insertion work = shared_scratch(scratch, row, budget.resumes);
  const Steps steps = steps_within(budget, row, data.jobs);
  int* solution = population[row].solution;
  Extent extent = budget.resumes ? Extent{steps.begin, int(work.paused[0]), int(work.paused[1])}
                                 : begin_order(stages, work, data.jobs, 0);
  for (int step = steps.begin; step < steps.end; ++step)
    insert_best(stages, work, extent, solution[step], step, step_seed(budget, row, step));
  by_leader([&] {
    work.paused[0] = extent.heads;
    work.paused[1] = extent.tails;
  });
  end_team_launch(scratch, budget, row, steps.end, steps.end == data.jobs);
  if (steps.end == data.jobs) team_copy(solution, work.order + 1, data.jobs);
}

DEVICE void keep_order(const JobShopData& data, const Insertion& work, const Individual& individual, Cost cost) {
  by_leader([&] { individual.score[1] = cost; });
  team_copy(individual.solution, work.order + 1, data.jobs);
  __syncwarp();
}

// An iteration ends. Its order becomes the chain's if it loses little enough.
DEVICE void settle(const JobShopData& data, const Insertion& work, const Chain& chain, const Segment& segment,
                   Cost cost, int step, Random& random) {
  const float limit = tolerance(temperature_at(cooling_of(chain, 1.0), segment, step), segment, random);
  if (double(cost - chain.current.score[1]) <= limit) keep_order(data, work, chain.current, cost);
}

DEVICE Extent destroy(const JobShopData& data, const Stages& stages, const Insertion& work, const Chain& chain,
                      Random& random) {
  __syncwarp();
  team_copy(work.order + 1, chain.current.solution, data.jobs);
  Extent extent = begin_order(stages, work, data.jobs, data.jobs);
  for (int index = 0; index < lesser(DESTROYED, data.jobs); ++index) {
    const int place = below(random, extent.length);
    by_leader([&] {
      work.taken[2 * index] = work.order[place + 1];
      work.taken[2 * index + 1] = place;
    });
    extent = take_out(stages, work, extent, place);
  }
  return extent;
}

// A descent ends when all its jobs have failed in a row. That of a partial order leaves half the segment's rest.
TEAM_PER_ROW void iterated_greedy(int rows, const JobShopData data, const Rows<Insertion> scratch,
                                  const Rows<Chain> chains, const Segment segment, const Stages stages) {
  const int row = team_row();
  if (is_finished(segment, row)) return;
  const Chain chain = chains[row];
  const Insertion work = shared_scratch(scratch, row, segment.resumes);
  const Steps steps = steps_within(segment, row, segment.steps);
  struct Paused {
    Extent extent;
    Descent descent;
  };
  Paused* paused = reinterpret_cast<Paused*>(work.paused);
  Extent extent = paused->extent;
  Descent descent = paused->descent;
  for (int step = steps.begin; step < steps.end; ++step) {
    Random random{step_seed(segment, row, step)};
    if (step == 0 || (extent.length == data.jobs && descent.failures >= data.jobs)) {
      extent = destroy(data, stages, work, chain, random);
      descent = {NEVER, 0, below(random, data.jobs), int((Long(step) + segment.steps) / 2) - DESTROYED};
    }
    const int out = data.jobs - extent.length;
    const bool returns = out > 0 && (descent.failures >= extent.length || step >= descent.until);
    const int place = returns ? work.taken[2 * out - 1] : descent.place < extent.length ? descent.place : 0;
    const int job = returns ? work.taken[2 * out - 2] : work.order[place + 1];
    if (!returns) extent = take_out(stages, work, extent, place);
    const Time makespan = insert_best(stages, work, extent, job, place, next_bits(random));
    const int failures = makespan == descent.makespan && !returns ? descent.failures + 1 : 0;
    descent = {makespan, failures, place + 1, returns ? 0 : descent.until};
    if (extent.length < data.jobs) continue;
    const Cost cost = data.makespan_weight[1] * makespan;
    if (cost < chain.best.score[1]) keep_order(data, work, chain.best, cost);
    if (failures >= data.jobs || step + 1 == segment.steps) settle(data, work, chain, segment, cost, step, random);
  }
  by_leader([&] {
    *paused = {extent, descent};
    write_counts(chain, segment, row, Counts{steps.end, steps.end, 0, 0}, steps.end == segment.steps);
  });
  if (steps.end < segment.steps) keep_shared_scratch(scratch, row);
}
