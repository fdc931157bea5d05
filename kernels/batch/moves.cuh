// The eight moves on a linked batch sequence.
//
// Batches, positions and jobs are taken from `digits`, so that consecutive numbers enumerate a neighbourhood.
// Modes and new batches are drawn from `random`.
#pragma once
#include "batch/solution.cuh"
#include "batch/sequence.cuh"
#include "random.cuh"

// What a move takes apart or brings in, as a tabu list knows it. A cancelled move has zeros.
struct Marks {
  Long tested;  // makes the move tabu if it is on the move's own list
  Long listed;  // would make its reversal tabu
};

DEVICE Long mode_mark(int mode) { return mix(mode + 1); }

DEVICE Long batch_mark(const BatchData& data, const Solution& solution, int batch) {
  Long mark = 0;
  for (int job = 0; job < data.jobs; ++job) {
    if (solution.batch[job] == batch) mark ^= mode_mark(solution.mode[job]);
  }
  return mark;
}

DEVICE int smallest_share(const BatchData& data, int job) { return data.share[data.mode_from[job]]; }

DEVICE bool is_alone(const Solution& solution, const Workspace& work, int job) {
  return work.lists.next[work.lists.head[solution.batch[job]]] == NONE;
}

// Move a batch, and those in between one place the other way.
DEVICE void reposition(const BatchData& data, const Solution& solution, int batch, int position) {
  for (int job = 0; job < data.jobs; ++job) {
    const int label = solution.batch[job];
    if (label == batch) {
      solution.batch[job] = position;
    } else if (lesser(batch, position) <= label && label <= greater(batch, position)) {
      solution.batch[job] = label + (position < batch ? 1 : -1);
    }
  }
}

// Make a batch of some rejected jobs in random modes. Returns its mark, or 0 if no job is rejected.
DEVICE Long open_batch(const BatchData& data, const Solution& solution, const Workspace& work, int label,
                       Random& random) {
  int count = 0;
  for (int job = 0; job < data.jobs; ++job) {
    if (solution.batch[job] == NONE) {
      work.candidates[count] = job;
      ++count;
    }
  }
  Long mark = 0;
  int room = data.capacity;
  for (int turn = 0, stop = lesser(count, 1 + below(random, 2 * data.most_running)); turn < stop; ++turn) {
    const int drawn = below(random, count);
    const int job = work.candidates[drawn];
    --count;
    work.candidates[drawn] = work.candidates[count];
    if (smallest_share(data, job) <= room) {
      solution.mode[job] = random_mode(data, job, room, random);
      solution.batch[job] = label;
      room -= data.share[solution.mode[job]];
      mark ^= mode_mark(solution.mode[job]);
    }
  }
  return mark;
}

DEVICE Marks move_batches(const BatchData& data, const Solution& solution, const Workspace& work, int batches, int move,
                          Random& digits, Random& random) {
  if (move == INSERT_BATCH || move == REPLACE_BATCH) {
    if (move == REPLACE_BATCH && batches == 0) return {0, 0};
    Long mark = open_batch(data, solution, work, batches, random);
    if (mark != 0 && move == REPLACE_BATCH) {
      const int deleted = digit(digits, batches);
      mark = batch_mark(data, solution, deleted);
      for (int job = 0; job < data.jobs; ++job) {
        if (solution.batch[job] == deleted) reject(solution, job);
      }
    }
    if (mark != 0) reposition(data, solution, batches, digit(digits, batches + 1));
    return {mark, mark};
  }
  if (batches < 2) return {0, 0};
  const int batch = digit(digits, batches);
  const int other = (batch + 1 + digit(digits, batches - 1)) % batches;
  Long mark = batch_mark(data, solution, batch);
  if (move == SHIFT_BATCH) {
    reposition(data, solution, batch, other);
    return {mark ^ mix(-1 - other), mark ^ mix(-1 - batch)};
  }
  mark ^= batch_mark(data, solution, other);
  for (int job = 0; job < data.jobs; ++job) {
    if (solution.batch[job] == batch || solution.batch[job] == other) {
      solution.batch[job] = batch + other - solution.batch[job];
    }
  }
  return {mark, mark};
}

// A job that `move` can take and that is not in the batch `besides`, or NONE.
DEVICE int pick_job(const BatchData& data, const Solution& solution, const Workspace& work, int move, int besides,
                    Random& digits) {
  int count = 0;
  for (int job = 0; job < data.jobs; ++job) {
    bool suits;
    if (solution.batch[job] == NONE) {
      suits = move == INSERT_JOB && smallest_share(data, job) < data.capacity;
    } else {
      suits = move != INSERT_JOB && solution.batch[job] != besides;
      suits = suits && !(move == REPLACE_JOB && is_alone(solution, work, job));
    }
    if (suits) {
      work.candidates[count] = job;
      ++count;
    }
  }
  return count > 0 ? work.candidates[digit(digits, count)] : NONE;
}

// Narrow a lone job to take `job` in, drawing among the pairs of their modes that fit together.
DEVICE void share_with(const BatchData& data, const Solution& solution, int job, int lone, Random& random) {
  int pairs = 0;
  for (int mode = data.mode_from[lone]; mode < data.mode_from[lone + 1]; ++mode) {
    const int fitting = fitting_modes(data, job, data.capacity - data.share[mode]);
    pairs += fitting;
    if (below(random, pairs) < fitting) solution.mode[lone] = mode;
  }
  solution.mode[job] = random_mode(data, job, data.capacity - data.share[solution.mode[lone]], random);
}

// Put a job into another batch, narrowing a lone job if none has room. False if it fits nowhere.
DEVICE bool enter_batch(const BatchData& data, const Solution& solution, const Workspace& work, int batches, int job,
                        Random& digits, Random& random) {
  for (int narrowing = 0; narrowing < 2; ++narrowing) {
    int count = 0;
    for (int batch = 0; batch < batches; ++batch) {
      const int lone = work.lists.head[batch];
      int load = work.load[batch];
      if (narrowing == 1 && work.lists.next[lone] == NONE) load = smallest_share(data, lone);
      if (batch != solution.batch[job] && load + smallest_share(data, job) <= data.capacity) {
        work.candidates[count] = batch;
        ++count;
      }
    }
    if (count > 0) {
      const int entered = work.candidates[digit(digits, count)];
      solution.batch[job] = entered;
      if (narrowing == 1) {
        share_with(data, solution, job, work.lists.head[entered], random);
      } else {
        solution.mode[job] = random_mode(data, job, data.capacity - work.load[entered], random);
      }
      return true;
    }
  }
  return false;
}

DEVICE Marks swap_jobs(const BatchData& data, const Solution& solution, const Workspace& work, int job, Random& digits,
                       Random& random) {
  const int other = pick_job(data, solution, work, SWAP_JOBS, solution.batch[job], digits);
  if (other == NONE || (is_alone(solution, work, job) && is_alone(solution, work, other))) return {0, 0};
  const int room = data.capacity - work.load[solution.batch[other]] + data.share[solution.mode[other]];
  const int other_room = data.capacity - work.load[solution.batch[job]] + data.share[solution.mode[job]];
  if (smallest_share(data, job) > room || smallest_share(data, other) > other_room) return {0, 0};
  const Long tested = mode_mark(solution.mode[job]) ^ mode_mark(solution.mode[other]);
  solution.mode[job] = random_mode(data, job, room, random);
  solution.mode[other] = random_mode(data, other, other_room, random);
  swap(solution.batch[job], solution.batch[other]);
  return {tested, mode_mark(solution.mode[job]) ^ mode_mark(solution.mode[other])};
}

// A cancelled move changes nothing.
DEVICE Marks apply_move(const BatchData& data, const Solution& solution, const Workspace& work, int batches, int move,
                        Random& digits, Random& random) {
  if (move < SWAP_JOBS) return move_batches(data, solution, work, batches, move, digits, random);
  const int job = pick_job(data, solution, work, move, NONE, digits);
  if (job == NONE) return {0, 0};
  if (move == SWAP_JOBS) return swap_jobs(data, solution, work, job, digits, random);
  const Long old_mark = mode_mark(solution.mode[job]);
  int entering = job;
  if (move == REPLACE_JOB) {
    entering = pick_job(data, solution, work, INSERT_JOB, NONE, digits);
    work.load[solution.batch[job]] -= data.share[solution.mode[job]];
  }
  if (entering == NONE || !enter_batch(data, solution, work, batches, entering, digits, random)) return {0, 0};
  if (move == REPLACE_JOB) {
    reject(solution, job);
    return {old_mark, old_mark};
  }
  const Long new_mark = mode_mark(solution.mode[job]);
  return {move == SHIFT_JOB ? old_mark : new_mark, new_mark};
}
