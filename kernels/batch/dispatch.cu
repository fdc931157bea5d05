// Fills one batch after another, for the greedy rules and for the ants.
//
// A step takes the mode with the most earnings per unit of time and share. Pheromone lies on the job placed last
// and the mode placed next, in one table for sharing a batch and one for opening the next.
#include "batch/plant.cuh"
#include "batch/sequence.cuh"
#include "colony.cuh"
#include "common.cuh"
#include "encoding.cuh"
#include "random.cuh"

constexpr int RULE_WIDTH = 3;

// Turns a difference of a few per cent in earnings into a clear preference.
constexpr int SHARPNESS = 8;

DEVICE bool may_join(const Plant& plant, const Solution& solution, const int* members, int count, int job) {
  bool free = solution.mode[job] == NONE;
  if (free && plant.conflicted[job] != 0) {
    for (int index = 0; index < count; ++index) free = free && !in_conflict(plant, job, members[index]);
  }
  return free;
}

DEVICE int trail_of(const Plant& plant, int previous, bool sharing, int mode, int columns) {
  return trail_cell(2 * previous + int(sharing), mode, columns);
}

// `density` is the logarithm of earnings per unit, by start and mode, and `best_density` a job's greatest.
//
// A rule weighs a job's best density against this one, a mismatch with the batch's length, and a large share.
THREAD_PER_ROW void dispatch(int rows, const Plant plant, int* ints, const Cost* costs, int* solutions, Cost* scores,
                             const double* rules, bool by_ants, const Colony colony, double faintest, int columns,
                             int* trails, Key key, const float* density, const double* best_density) {
  const int row = thread_row();
  if (row >= rows) return;
  int* placed = bench_of(plant, ints, row).jobs;
  const Solution solution = solution_at(plant, solutions, row);
  const double* rule = row_of(rules, by_ants ? 0 : row, RULE_WIDTH);
  Random random{row_key(key, row)};
  Cost profit = plant.zero;
  const double beta = SHARPNESS * own_beta(colony, random);
  for (int job = 0; job < plant.jobs; ++job) {
    reject(solution, job);
    if (by_ants) row_of(trails, row, plant.jobs)[job] = NONE;
  }
  // `placed` holds the previous batch from `before`, and the open one from `opened`.
  int before = 0, opened = 0, count = 0;
  int batch = 0, start = 0, end = 0, room = plant.capacity;
  while (start < plant.horizon) {
    const int previous = count > 0 ? placed[count - 1] : plant.jobs;
    const int draw = first_draw(random);
    int chosen = NONE, chosen_end = 0;
    double highest = 0.0;
    Cost gain = plant.zero;
    for (int job = 0; job < (room > 0 ? plant.jobs : 0); ++job) {
      if (!may_join(plant, solution, placed + opened, count - opened, job)) continue;
      const Setup setup = setup_after(plant, placed + before, opened - before, job, start);
      for (int mode = plant.mode_from[job]; mode < plant.mode_from[job + 1]; ++mode) {
        const int duration = duration_at(plant, mode, start);
        const Cost earned = earnings(plant, mode, start, setup);
        const int length = setup.time + duration;
        const bool allowed = duration > 0 && setup.barred_by == NONE && earned > 0;
        if (!allowed || plant.share[mode] > room || start + length > plant.horizon) continue;
        double value = row_of(density, start, plant.mode_from[plant.jobs])[mode] - rule[0] * best_density[job];
        value += double(earned) / plant.profit[mode * plant.horizon + start] - double(setup.time) / length;
        value += rule[2] * plant.share[mode] / room;
        if (count > opened) value -= rule[1] * magnitude(start + length - end) / (end - start);
        if (by_ants) {
          const int trail = trail_of(plant, previous, count > opened, mode, columns);
          value = appeal(colony, faintest, trail, beta * value, draw + mode);
        }
        if (chosen == NONE || value > highest) {
          chosen = mode;
          chosen_end = start + length;
          highest = value;
          gain = earned;
        }
      }
    }
    if (chosen == NONE) {
      if (count == opened) break;
      before = opened;
      opened = count;
      start = end;
      room = plant.capacity;
      ++batch;
      continue;
    }
    if (by_ants) {
      row_of(trails, row, plant.jobs)[count] = trail_of(plant, previous, count > opened, chosen, columns);
    }
    const int job = plant.job_of[chosen];
    solution.mode[job] = chosen;
    solution.batch[job] = batch;
    solution.start[job] = start;
    solution.end[job] = chosen_end;
    placed[count] = job;
    ++count;
    room -= plant.share[chosen];
    end = greater(end, chosen_end);
    profit += gain;
  }
  write_score(plant, solution, 0, profit, row_of(scores, row, SCORE_WIDTH));
}
