// Fills one batch after another, for the greedy rules and for the ants.
//
// A step takes the mode with the most earnings per unit of time and share. Pheromone lies on the job placed last
// and the mode placed next, in one table for sharing a batch and one for opening the next.
#include "batch/machines.cuh"
#include "batch/solution.cuh"
#include "budget.cuh"
#include "colony.cuh"
#include "encoding.cuh"
#include "random.cuh"
#include "team.cuh"

constexpr int RULE_WIDTH = 3;

// `Workspace.order` holds so many jobs: the machine's last batch from `before`, and the open one from `opened`.
struct Batching {
  int jobs;
  int before;
  int preceding;  // the size of that batch
  int opened;
  int batch;
  int start;
  int end;
  int room;
};

DEVICE bool may_join(const BatchData& data, const Solution& solution, const int* members, int count, int job) {
  bool free = solution.mode[job] == NONE;
  if (free && data.conflicted[job] != 0) {
    for (int index = 0; index < count; ++index) free = free && !in_conflict(data, job, members[index]);
  }
  return free;
}

DEVICE int trail_of(const BatchData& data, int previous, bool sharing, int mode, int columns) {
  return trail_cell(2 * previous + int(sharing), mode, columns);
}

DEVICE bool may_start(const BatchData& data, const Batching& at, int mode, const Setup& setup) {
  const int duration = duration_at(data, mode, at.start);
  const bool allowed = duration > 0 && setup.barred_by == NONE && earnings(data, mode, at.start, setup) > 0;
  return allowed && data.share[mode] <= at.room && at.start + setup.time + duration <= horizon_at(data, at.start);
}

DEVICE float priority(const BatchData& data, const Rules& rules, const float* rule, const Batching& at, int mode,
                      const Setup& setup) {
  const int length = setup.time + duration_at(data, mode, at.start);
  const Cost profit = data.profit[mode * data.periods + at.start];
  float value = row_of(rules.density, at.start, data.mode_from[data.jobs])[mode];
  value -= rule[0] * rules.best_density[data.job_of[mode]];
  value += float(earnings(data, mode, at.start, setup)) / float(profit) - float(setup.time) / float(length);
  value += rule[2] * float(data.share[mode]) / float(at.room);
  if (at.jobs > at.opened) value -= rule[1] * float(magnitude(at.start + length - at.end)) / float(at.end - at.start);
  return value;
}

// The score holds the profit so far.
DEVICE Batching with_mode(const BatchData& data, const Individual& individual, int* placed, const Batching& at,
                          int mode) {
  const Solution solution = parts_of(data, individual.solution);
  const int job = data.job_of[mode];
  const Setup setup = setup_after(data, placed + at.before, at.preceding, job, at.start);
  const int end = at.start + setup.time + duration_at(data, mode, at.start);
  by_leader([&] {
    solution.mode[job] = mode;
    solution.batch[job] = at.batch;
    solution.start[job] = at.start;
    solution.end[job] = end;
    placed[at.jobs] = job;
    individual.score[1] += earnings(data, mode, at.start, setup);
  });
  const int room = at.room - data.share[mode];
  return {at.jobs + 1, at.before, at.preceding, at.opened, at.batch, at.start, greater(at.end, end), room};
}

// An empty one closes its machine. With all closed, the next starts past the last period.
DEVICE Batching next_batch(const BatchData& data, const Machines& machines, const Batching& at) {
  by_leader([&] {
    const int machine = machine_at(data, at.start);
    machines.free_from[machine] = at.jobs > at.opened ? at.end : horizon_at(data, at.start);
    machines.last_batch[machine] = at.opened;
    machines.last_size[machine] = at.jobs - at.opened;
  });
  const int machine = first_free(data, machines);
  if (machine == NONE) return {at.jobs, 0, 0, at.jobs, at.batch + 1, data.periods, data.periods, 0};
  const int before = machines.last_batch[machine], preceding = machines.last_size[machine];
  const int start = machines.free_from[machine];
  return {at.jobs, before, preceding, at.jobs, at.batch + 1, start, start, data.capacity};
}

// Lanes take the modes.
WARP_PER_ROW void dispatch(int rows, const BatchData data, const Rows<Workspace> scratch,
                           const Rows<Individual> population, const Budget budget, const Rules rules,
                           const Colony colony) {
  const int row = warp_row();
  if (row >= rows || is_finished(budget, row)) return;
  const Individual individual = population[row];
  int* placed = scratch[row].order;
  Batching* saved = reinterpret_cast<Batching*>(scratch[row].batching);
  const Solution solution = parts_of(data, individual.solution);
  const float* rule = row_of(rules.rates, colony.has_ants ? 0 : row, RULE_WIDTH);
  const float beta = float(SHARPNESS) * own_beta(colony, step_seed(budget, row, -1));
  const Machines machines = scratch[row].machines;
  Batching at = budget.resumes ? *saved : Batching{0, 0, 0, 0, 0, 0, 0, data.capacity};
  if (!budget.resumes) {
    for (int job = lane(); job < data.jobs; job += WARP) reject(solution, job);
    if (colony.has_ants) team_fill(row_of(colony.trails, row, data.jobs), NONE, data.jobs);
    by_leader([&] {
      individual.score[1] = data.zero;
      clear_machines(data, machines);
    });
  }
  const int pause_at = at.jobs + at.batch + budget.effort;
  while (at.start < data.periods && at.jobs + at.batch < pause_at) {
    Random random{step_seed(budget, row, at.jobs + at.batch)};
    const int previous = at.jobs > 0 ? placed[at.jobs - 1] : data.jobs, draw = first_draw(random);
    const bool sharing = at.jobs > at.opened, exploits = chance(random, rules.exploitation);
    Highest<float> own;
    for (int mode = lane(); mode < (at.room > 0 ? data.mode_from[data.jobs] : 0); mode += WARP) {
      const int job = data.job_of[mode];
      if (!may_join(data, solution, placed + at.opened, at.jobs - at.opened, job)) continue;
      const Setup setup = setup_after(data, placed + at.before, at.preceding, job, at.start);
      if (!may_start(data, at, mode, setup)) continue;
      float value = priority(data, rules, rule, at, mode, setup);
      if (colony.has_ants) {
        const int trail = trail_of(data, previous, sharing, mode, colony.columns);
        value = exploits ? log_weight(colony, trail, beta * value)
                         : attractiveness(colony, trail, beta * value, draw + mode);
      }
      own.offer(mode, value);
    }
    const int chosen = team_highest(own).index;
    if (chosen != NONE && colony.has_ants && is_leader()) {
      row_of(colony.trails, row, data.jobs)[at.jobs] = trail_of(data, previous, sharing, chosen, colony.columns);
    }
    at = chosen == NONE ? next_batch(data, machines, at) : with_mode(data, individual, placed, at, chosen);
  }
  by_leader([&] {
    *saved = at;
    end_launch(budget, row, at.jobs + at.batch, at.start >= data.periods);
    if (at.start >= data.periods) write_score(data, solution, 0, individual.score[1], individual.score);
  });
}
