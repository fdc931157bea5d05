// Batch sequences: jobs of one batch start together, when the batch before has ended.
//
// A sequence is a mode and a batch label for each job. Changing one is a matter of changing labels, after which
// `link` lists the jobs of each batch and closes the gaps in the numbering.
#pragma once
#include "batch/plant.cuh"
#include "common.cuh"
#include "random.cuh"

struct Lists {
  int* head;  // [batch], its first job
  int* next;  // [job], the next of its batch, or NONE
};

// Scratch memory for one row.
struct Bench {
  Solution trial;
  Lists lists;
  Lists other_lists;
  int* load;  // [batch]
  int* jobs;  // any list of jobs
};

// A crossover can use three labels for each job.
DEVICE Bench bench_of(const Plant& plant, int* ints, int row) {
  int* own = scratch_of(ints, row, plant.scratch_ints);
  const int jobs = plant.jobs + 1;
  const Lists lists{own + 4 * jobs, own + 7 * jobs};
  const Lists other_lists{own + 11 * jobs, own + 10 * jobs};
  return {solution_at(plant, own, 0), lists, other_lists, own + 8 * jobs, own + 9 * jobs};
}

DEVICE void list_batches(const Plant& plant, const int* batch, int labels, const Lists& lists) {
  for (int label = 0; label < labels; ++label) lists.head[label] = NONE;
  for (int job = plant.jobs - 1; job >= 0; --job) {
    if (batch[job] != NONE) {
      lists.next[job] = lists.head[batch[job]];
      lists.head[batch[job]] = job;
    }
  }
}

DEVICE int count_labels(const Plant& plant, const int* batch) {
  int labels = 0;
  for (int job = 0; job < plant.jobs; ++job) labels = greater(labels, batch[job] + 1);
  return labels;
}

// Returns the number of batches.
DEVICE int link(const Plant& plant, const Solution& solution, const Bench& bench) {
  const int labels = count_labels(plant, solution.batch);
  const Lists lists = bench.lists;
  int batches = 0;
  list_batches(plant, solution.batch, labels, lists);
  for (int label = 0; label < labels; ++label) {
    int job = lists.head[label];
    if (job == NONE) continue;
    lists.head[batches] = job;
    bench.load[batches] = 0;
    while (job != NONE) {
      solution.batch[job] = batches;
      bench.load[batches] += plant.share[solution.mode[job]];
      job = lists.next[job];
    }
    ++batches;
  }
  return batches;
}

// Reject a job and take it off its batch's list.
DEVICE void drop(const Solution& solution, const Lists& lists, int job) {
  int before = lists.head[solution.batch[job]];
  if (before == job) {
    lists.head[solution.batch[job]] = lists.next[job];
  } else {
    while (lists.next[before] != job) before = lists.next[before];
    lists.next[before] = lists.next[job];
  }
  reject(solution, job);
}

DEVICE int fitting_modes(const Plant& plant, int job, int room) {
  int count = 0;
  for (int mode = plant.mode_from[job]; mode < plant.mode_from[job + 1]; ++mode) {
    count += int(plant.share[mode] <= room);
  }
  return count;
}

// Among those that fit, of which there must be one.
DEVICE int random_mode(const Plant& plant, int job, int room, Random& random) {
  return plant.mode_from[job] + below(random, fitting_modes(plant, job, room));
}

// Put each job into the first batch with room for its mode.
DEVICE void pack(const Plant& plant, const Solution& solution, const int* order, const Bench& bench) {
  int* first_open = bench.other_lists.head;  // by share; a batch that is too full for it stays so
  for (int rank = 0; rank < plant.shares; ++rank) first_open[rank] = 0;
  for (int step = 0; step < plant.jobs; ++step) bench.load[step] = 0;
  for (int step = 0; step < plant.jobs; ++step) {
    const int mode = solution.mode[order[step]];
    int batch = first_open[plant.share_rank[mode]];
    while (bench.load[batch] + plant.share[mode] > plant.capacity) ++batch;
    first_open[plant.share_rank[mode]] = batch;
    bench.load[batch] += plant.share[mode];
    solution.batch[order[step]] = batch;
  }
}

DEVICE void settle_conflicts(const Plant& plant, const Solution& solution, const Lists& lists, int batch,
                             Random& random) {
  int job = lists.head[batch];
  while (job != NONE) {
    int other = lists.next[job];
    while (other != NONE && !in_conflict(plant, job, other)) other = lists.next[other];
    if (other == NONE) {
      job = lists.next[job];
    } else {
      drop(solution, lists, below(random, 2) == 0 ? job : other);
      job = lists.head[batch];
    }
  }
}

struct Timing {
  Cost profit;
  int culprit;  // a job that must go before the sequence can be timed, or NONE
  int fitting;  // how many batches end within the horizon
};

DEVICE Timing time_batches(const Plant& plant, const Solution& solution, const Bench& bench, int batches, bool widen,
                           Random& random) {
  const Lists lists = bench.lists;
  Cost profit = plant.zero;
  int start = 0, predecessors = 0;
  for (int batch = 0; batch < batches; ++batch) {
    int job = lists.head[batch];
    Cost earned = plant.zero;
    int end = start;
    if (job == NONE) continue;
    if (start >= plant.horizon) return {profit, NONE, batch};
    if (widen && lists.next[job] == NONE) solution.mode[job] = plant.mode_from[job + 1] - 1;
    while (job != NONE) {
      const Setup setup = setup_after(plant, bench.jobs, predecessors, job, start);
      const int duration = duration_at(plant, solution.mode[job], start);
      if (duration == 0) return {profit, job, batch};
      if (setup.barred_by != NONE) return {profit, below(random, 2) == 0 ? job : setup.barred_by, batch};
      solution.start[job] = start;
      solution.end[job] = start + setup.time + duration;
      earned += earnings(plant, solution.mode[job], start, setup);
      end = greater(end, solution.end[job]);
      job = lists.next[job];
    }
    if (end > plant.horizon) return {profit, NONE, batch};
    job = lists.head[batch];
    predecessors = 0;
    while (job != NONE) {
      bench.jobs[predecessors] = job;
      ++predecessors;
      job = lists.next[job];
    }
    profit += earned;
    start = end;
  }
  return {profit, NONE, batches};
}

// Reject jobs until the sequence is feasible, and time it. Returns the number of batches left.
//
// With `widen`, a job that is alone in its batch takes its largest share.
DEVICE int repair_and_score(const Plant& plant, const Solution& solution, const Bench& bench, bool widen,
                            Random& random, Cost* score) {
  const int batches = count_labels(plant, solution.batch);
  list_batches(plant, solution.batch, batches, bench.lists);
  for (int batch = 0; batch < batches; ++batch) settle_conflicts(plant, solution, bench.lists, batch, random);
  while (true) {
    const Timing timing = time_batches(plant, solution, bench, batches, widen, random);
    if (timing.culprit == NONE) {
      for (int job = 0; job < plant.jobs; ++job) {
        if (solution.batch[job] == NONE || solution.batch[job] >= timing.fitting) reject(solution, job);
      }
      write_score(plant, solution, 0, timing.profit, score);
      return link(plant, solution, bench);
    }
    drop(solution, bench.lists, timing.culprit);
  }
}
