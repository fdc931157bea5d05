// Fills one batch after another, for the greedy rules and for the ants.
//
// A step takes the mode with the most earnings per unit of time and share. Pheromone lies on the job placed last
// and the mode placed next, in one table for sharing a batch and one for opening the next.
#include "batch/solution.cuh"
#include "batch/sequence.cuh"
#include "colony.cuh"
#include "encoding.cuh"
#include "random.cuh"

constexpr int RULE_WIDTH = 3;

// Turns a difference of a few per cent in earnings into a clear preference.
constexpr int SHARPNESS = 8;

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

THREAD_PER_ROW void dispatch(int rows, const BatchData data, const Rows<Workspace> scratch,
                             const Rows<Individual> population, const Rules rules, const Colony colony, Seed seed) {
  const int row = thread_row();
  if (row >= rows) return;
  int* placed = scratch[row].order;
  const Solution solution = parts_of(data, population[row].solution);
  const double* rule = row_of(rules.rates, colony.has_ants ? 0 : row, RULE_WIDTH);
  Random random{row_seed(seed, row)};
  Cost profit = data.zero;
  const double beta = SHARPNESS * own_beta(colony, random);
  for (int job = 0; job < data.jobs; ++job) {
    reject(solution, job);
    if (colony.has_ants) row_of(colony.trails, row, data.jobs)[job] = NONE;
  }
  // `placed` holds the previous batch from `before`, and the open one from `opened`.
  int before = 0, opened = 0, count = 0;
  int batch = 0, start = 0, end = 0, room = data.capacity;
  while (start < data.horizon) {
    const int previous = count > 0 ? placed[count - 1] : data.jobs;
    const int draw = first_draw(random);
    int chosen = NONE, chosen_end = 0;
    double highest = 0.0;
    Cost gain = data.zero;
    for (int job = 0; job < (room > 0 ? data.jobs : 0); ++job) {
      if (!may_join(data, solution, placed + opened, count - opened, job)) continue;
      const Setup setup = setup_after(data, placed + before, opened - before, job, start);
      for (int mode = data.mode_from[job]; mode < data.mode_from[job + 1]; ++mode) {
        const int duration = duration_at(data, mode, start);
        const Cost earned = earnings(data, mode, start, setup);
        const int length = setup.time + duration;
        const bool allowed = duration > 0 && setup.barred_by == NONE && earned > 0;
        if (!allowed || data.share[mode] > room || start + length > data.horizon) continue;
        double value =
            row_of(rules.density, start, data.mode_from[data.jobs])[mode] - rule[0] * rules.best_density[job];
        value += double(earned) / data.profit[mode * data.horizon + start] - double(setup.time) / length;
        value += rule[2] * data.share[mode] / room;
        if (count > opened) value -= rule[1] * magnitude(start + length - end) / (end - start);
        if (colony.has_ants) {
          const int trail = trail_of(data, previous, count > opened, mode, colony.columns);
          value = attractiveness(colony, trail, beta * value, draw + mode);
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
      room = data.capacity;
      ++batch;
      continue;
    }
    if (colony.has_ants) {
      row_of(colony.trails, row, data.jobs)[count] = trail_of(data, previous, count > opened, chosen, colony.columns);
    }
    const int job = data.job_of[chosen];
    solution.mode[job] = chosen;
    solution.batch[job] = batch;
    solution.start[job] = start;
    solution.end[job] = chosen_end;
    placed[count] = job;
    ++count;
    room -= data.share[chosen];
    end = greater(end, chosen_end);
    profit += gain;
  }
  write_score(data, solution, 0, profit, population[row].score);
}
