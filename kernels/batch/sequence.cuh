// Batch sequences: jobs of one batch start together, on the machine that is free first.
//
// A sequence is a mode and a batch label for each job. Changing one is a matter of changing labels, after which
// `renumber` lists the jobs of each batch and closes the gaps in the numbering.
#pragma once
#include "batch/machines.cuh"
#include "batch/solution.cuh"
#include "random.cuh"

DEVICE void list_batches(const BatchData& data, const int* batch, int labels, const Lists& lists) {
  for (int label = 0; label < labels; ++label) lists.head[label] = NONE;
  for (int job = data.jobs - 1; job >= 0; --job) {
    if (batch[job] != NONE) {
      lists.next[job] = lists.head[batch[job]];
      lists.head[batch[job]] = job;
    }
  }
}

DEVICE int count_labels(const BatchData& data, const int* batch) {
  int labels = 0;
  for (int job = 0; job < data.jobs; ++job) labels = greater(labels, batch[job] + 1);
  return labels;
}

// Returns the number of batches.
DEVICE int renumber(const BatchData& data, const Solution& solution, const Workspace& work) {
  const int labels = count_labels(data, solution.batch);
  const Lists lists = work.lists;
  int batches = 0;
  list_batches(data, solution.batch, labels, lists);
  for (int label = 0; label < labels; ++label) {
    int job = lists.head[label];
    if (job == NONE) continue;
    lists.head[batches] = job;
    work.load[batches] = 0;
    while (job != NONE) {
      solution.batch[job] = batches;
      work.load[batches] += data.share[solution.mode[job]];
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

DEVICE int fitting_modes(const BatchData& data, int job, int room) {
  int count = 0;
  for (int mode = data.mode_from[job]; mode < data.mode_from[job + 1]; ++mode) {
    count += int(data.share[mode] <= room);
  }
  return count;
}

// Among those that fit, of which there must be one.
DEVICE int random_mode(const BatchData& data, int job, int room, Random& random) {
  return data.mode_from[job] + below(random, fitting_modes(data, job, room));
}

// Put each job into the first batch with room for its mode.
DEVICE void first_fit(const BatchData& data, const Solution& solution, const int* order, const Workspace& work) {
  for (int rank = 0; rank < data.shares; ++rank) work.first_open[rank] = 0;
  for (int step = 0; step < data.jobs; ++step) work.load[step] = 0;
  for (int step = 0; step < data.jobs; ++step) {
    const int mode = solution.mode[order[step]];
    int batch = work.first_open[data.share_rank[mode]];
    while (work.load[batch] + data.share[mode] > data.capacity) ++batch;
    work.first_open[data.share_rank[mode]] = batch;
    work.load[batch] += data.share[mode];
    solution.batch[order[step]] = batch;
  }
}

DEVICE void resolve_conflicts(const BatchData& data, const Solution& solution, const Lists& lists, int batch,
                              Random& random) {
  int job = lists.head[batch];
  while (job != NONE) {
    int other = lists.next[job];
    while (other != NONE && !in_conflict(data, job, other)) other = lists.next[other];
    if (other == NONE) {
      job = lists.next[job];
    } else {
      drop(solution, lists, below(random, 2) == 0 ? job : other);
      job = lists.head[batch];
    }
  }
}

DEVICE int list_predecessors(const Workspace& work, int batch) {
  int count = 0;
  for (int job = batch != NONE ? work.lists.head[batch] : NONE; job != NONE; job = work.lists.next[job]) {
    work.predecessors[count++] = job;
  }
  return count;
}

struct TimedBatches {
  Cost profit;
  int offender;  // a job that must go before the sequence can be timed, or NONE
  int fitting;   // how many batches end within the horizon
};

DEVICE TimedBatches time_batches(const BatchData& data, const Solution& solution, const Workspace& work, int batches,
                                 Random& random) {
  const Lists lists = work.lists;
  const Machines machines = work.machines;
  Cost profit = data.zero;
  clear_machines(data, machines);
  for (int batch = 0; batch < batches; ++batch) {
    int job = lists.head[batch];
    Cost earned = data.zero;
    const int machine = first_free(data, machines);
    if (job == NONE) continue;
    if (machine == NONE) return {profit, NONE, batch};
    const int start = machines.free_from[machine], predecessors = list_predecessors(work, machines.last_batch[machine]);
    int end = start;
    if (data.widen && lists.next[job] == NONE) solution.mode[job] = data.mode_from[job + 1] - 1;
    while (job != NONE) {
      const Setup setup = setup_after(data, work.predecessors, predecessors, job, start);
      const int duration = duration_at(data, solution.mode[job], start);
      if (duration == 0) return {profit, job, batch};
      if (setup.barred_by != NONE) return {profit, below(random, 2) == 0 ? job : setup.barred_by, batch};
      solution.start[job] = start;
      solution.end[job] = start + setup.time + duration;
      earned += earnings(data, solution.mode[job], start, setup);
      end = greater(end, solution.end[job]);
      job = lists.next[job];
    }
    if (end > (machine + 1) * data.horizon) return {profit, NONE, batch};
    profit += earned;
    machines.free_from[machine] = end;
    machines.last_batch[machine] = batch;
  }
  return {profit, NONE, batches};
}

// Reject jobs until the sequence is feasible, and time it. Returns the number of batches left.
DEVICE int repair_and_score(const BatchData& data, const Solution& solution, const Workspace& work, Random& random,
                            Cost* score) {
  const int batches = count_labels(data, solution.batch);
  list_batches(data, solution.batch, batches, work.lists);
  for (int batch = 0; batch < batches; ++batch) resolve_conflicts(data, solution, work.lists, batch, random);
  while (true) {
    const TimedBatches timed = time_batches(data, solution, work, batches, random);
    if (timed.offender == NONE) {
      for (int job = 0; job < data.jobs; ++job) {
        if (solution.batch[job] == NONE || solution.batch[job] >= timed.fitting) reject(solution, job);
      }
      write_score(data, solution, 0, timed.profit, score);
      return renumber(data, solution, work);
    }
    drop(solution, work.lists, timed.offender);
  }
}
