// The eight moves on a linked batch sequence.
//
// Batches, positions and jobs are taken from `digits`, so that consecutive numbers enumerate a neighbourhood.
// Modes and new batches are drawn from `random`.
#pragma once
#include "batch/plant.cuh"
#include "batch/sequence.cuh"
#include "common.cuh"
#include "random.cuh"

constexpr int SWAP_BATCHES = 0;
constexpr int REPLACE_BATCH = 1;
constexpr int SHIFT_BATCH = 2;
constexpr int INSERT_BATCH = 3;
constexpr int SWAP_JOBS = 4;
constexpr int REPLACE_JOB = 5;
constexpr int SHIFT_JOB = 6;
constexpr int INSERT_JOB = 7;

// What a move takes apart or brings in, as a tabu list knows it. A cancelled move has zeros.
struct Marks {
  Key tested;  // makes the move tabu if it is on the move's own list
  Key listed;  // would make its reversal tabu
};

DEVICE Key mode_mark(int mode) { return mix(mode + 1); }

DEVICE Key batch_mark(const Plant& plant, const Solution& solution, int batch) {
  Key mark = 0;
  for (int job = 0; job < plant.jobs; ++job) {
    if (solution.batch[job] == batch) mark ^= mode_mark(solution.mode[job]);
  }
  return mark;
}

DEVICE int smallest_share(const Plant& plant, int job) { return plant.share[plant.mode_from[job]]; }

DEVICE bool is_alone(const Solution& solution, const Bench& bench, int job) {
  return bench.lists.next[bench.lists.head[solution.batch[job]]] == NONE;
}

// Move a batch, and those in between one place the other way.
DEVICE void reposition(const Plant& plant, const Solution& solution, int batch, int position) {
  for (int job = 0; job < plant.jobs; ++job) {
    const int label = solution.batch[job];
    if (label == batch) {
      solution.batch[job] = position;
    } else if (lesser(batch, position) <= label && label <= greater(batch, position)) {
      solution.batch[job] = label + (position < batch ? 1 : -1);
    }
  }
}

// Make a batch of some rejected jobs in random modes. Returns its mark, or 0 if no job is rejected.
DEVICE Key open_batch(const Plant& plant, const Solution& solution, const Bench& bench, int label, Random& random) {
  int count = 0;
  for (int job = 0; job < plant.jobs; ++job) {
    if (solution.batch[job] == NONE) {
      bench.jobs[count] = job;
      ++count;
    }
  }
  Key mark = 0;
  int room = plant.capacity;
  for (int turn = 0, stop = lesser(count, 1 + below(random, 2 * plant.lanes)); turn < stop; ++turn) {
    const int drawn = below(random, count);
    const int job = bench.jobs[drawn];
    --count;
    bench.jobs[drawn] = bench.jobs[count];
    if (smallest_share(plant, job) <= room) {
      solution.mode[job] = random_mode(plant, job, room, random);
      solution.batch[job] = label;
      room -= plant.share[solution.mode[job]];
      mark ^= mode_mark(solution.mode[job]);
    }
  }
  return mark;
}

DEVICE Marks move_batches(const Plant& plant, const Solution& solution, const Bench& bench, int batches, int move,
                          Random& digits, Random& random) {
  if (move == INSERT_BATCH || move == REPLACE_BATCH) {
    if (move == REPLACE_BATCH && batches == 0) return {0, 0};
    Key mark = open_batch(plant, solution, bench, batches, random);
    if (mark != 0 && move == REPLACE_BATCH) {
      const int deleted = digit(digits, batches);
      mark = batch_mark(plant, solution, deleted);
      for (int job = 0; job < plant.jobs; ++job) {
        if (solution.batch[job] == deleted) reject(solution, job);
      }
    }
    if (mark != 0) reposition(plant, solution, batches, digit(digits, batches + 1));
    return {mark, mark};
  }
  if (batches < 2) return {0, 0};
  const int batch = digit(digits, batches);
  const int other = (batch + 1 + digit(digits, batches - 1)) % batches;
  Key mark = batch_mark(plant, solution, batch);
  if (move == SHIFT_BATCH) {
    reposition(plant, solution, batch, other);
    return {mark ^ mix(-1 - other), mark ^ mix(-1 - batch)};
  }
  mark ^= batch_mark(plant, solution, other);
  for (int job = 0; job < plant.jobs; ++job) {
    if (solution.batch[job] == batch || solution.batch[job] == other) {
      solution.batch[job] = batch + other - solution.batch[job];
    }
  }
  return {mark, mark};
}

// A job that `move` can take and that is not in the batch `besides`, or NONE.
DEVICE int pick_job(const Plant& plant, const Solution& solution, const Bench& bench, int move, int besides,
                    Random& digits) {
  int count = 0;
  for (int job = 0; job < plant.jobs; ++job) {
    bool suits;
    if (solution.batch[job] == NONE) {
      suits = move == INSERT_JOB && smallest_share(plant, job) < plant.capacity;
    } else {
      suits = move != INSERT_JOB && solution.batch[job] != besides;
      suits = suits && !(move == REPLACE_JOB && is_alone(solution, bench, job));
    }
    if (suits) {
      bench.jobs[count] = job;
      ++count;
    }
  }
  return count > 0 ? bench.jobs[digit(digits, count)] : NONE;
}

// Narrow a lone job to take `job` in, drawing among the pairs of their modes that fit together.
DEVICE void share_with(const Plant& plant, const Solution& solution, int job, int lone, Random& random) {
  int pairs = 0;
  for (int mode = plant.mode_from[lone]; mode < plant.mode_from[lone + 1]; ++mode) {
    const int fitting = fitting_modes(plant, job, plant.capacity - plant.share[mode]);
    pairs += fitting;
    if (below(random, pairs) < fitting) solution.mode[lone] = mode;
  }
  solution.mode[job] = random_mode(plant, job, plant.capacity - plant.share[solution.mode[lone]], random);
}

// Put a job into another batch, narrowing a lone job if none has room. False if it fits nowhere.
DEVICE bool enter_batch(const Plant& plant, const Solution& solution, const Bench& bench, int batches, int job,
                        Random& digits, Random& random) {
  for (int narrowing = 0; narrowing < 2; ++narrowing) {
    int count = 0;
    for (int batch = 0; batch < batches; ++batch) {
      const int lone = bench.lists.head[batch];
      int load = bench.load[batch];
      if (narrowing == 1 && bench.lists.next[lone] == NONE) load = smallest_share(plant, lone);
      if (batch != solution.batch[job] && load + smallest_share(plant, job) <= plant.capacity) {
        bench.jobs[count] = batch;
        ++count;
      }
    }
    if (count > 0) {
      const int entered = bench.jobs[digit(digits, count)];
      solution.batch[job] = entered;
      if (narrowing == 1) {
        share_with(plant, solution, job, bench.lists.head[entered], random);
      } else {
        solution.mode[job] = random_mode(plant, job, plant.capacity - bench.load[entered], random);
      }
      return true;
    }
  }
  return false;
}

DEVICE Marks swap_jobs(const Plant& plant, const Solution& solution, const Bench& bench, int job, Random& digits,
                       Random& random) {
  const int other = pick_job(plant, solution, bench, SWAP_JOBS, solution.batch[job], digits);
  if (other == NONE || (is_alone(solution, bench, job) && is_alone(solution, bench, other))) return {0, 0};
  const int room = plant.capacity - bench.load[solution.batch[other]] + plant.share[solution.mode[other]];
  const int other_room = plant.capacity - bench.load[solution.batch[job]] + plant.share[solution.mode[job]];
  if (smallest_share(plant, job) > room || smallest_share(plant, other) > other_room) return {0, 0};
  const Key tested = mode_mark(solution.mode[job]) ^ mode_mark(solution.mode[other]);
  solution.mode[job] = random_mode(plant, job, room, random);
  solution.mode[other] = random_mode(plant, other, other_room, random);
  swap(solution.batch[job], solution.batch[other]);
  return {tested, mode_mark(solution.mode[job]) ^ mode_mark(solution.mode[other])};
}

// A cancelled move changes nothing.
DEVICE Marks apply_move(const Plant& plant, const Solution& solution, const Bench& bench, int batches, int move,
                        Random& digits, Random& random) {
  if (move < SWAP_JOBS) return move_batches(plant, solution, bench, batches, move, digits, random);
  const int job = pick_job(plant, solution, bench, move, NONE, digits);
  if (job == NONE) return {0, 0};
  if (move == SWAP_JOBS) return swap_jobs(plant, solution, bench, job, digits, random);
  const Key old_mark = mode_mark(solution.mode[job]);
  int entering = job;
  if (move == REPLACE_JOB) {
    entering = pick_job(plant, solution, bench, INSERT_JOB, NONE, digits);
    bench.load[solution.batch[job]] -= plant.share[solution.mode[job]];
  }
  if (entering == NONE || !enter_batch(plant, solution, bench, batches, entering, digits, random)) return {0, 0};
  if (move == REPLACE_JOB) {
    reject(solution, job);
    return {old_mark, old_mark};
  }
  const Key new_mark = mode_mark(solution.mode[job]);
  return {move == SHIFT_JOB ? old_mark : new_mark, new_mark};
}
