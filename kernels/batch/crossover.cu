// GA-II, whose genome is a batch sequence of all jobs: the first half of a solution.
#include "batch/moves.cuh"
#include "batch/plant.cuh"
#include "batch/sequence.cuh"
#include "common.cuh"
#include "random.cuh"

constexpr int MOST_REDRAWS = 20;

struct Parent {
  int* mode;
  Lists lists;
  int batches;
};

DEVICE Parent parent_at(const Plant& plant, int* genomes, int row, const Lists& lists) {
  int* genome = row_of(genomes, row, 2 * plant.jobs);
  const int batches = count_labels(plant, genome + plant.jobs);
  list_batches(plant, genome + plant.jobs, batches, lists);
  return {genome, lists, batches};
}

// Append a parent's batch if it holds a job that the child lacks. A job present twice keeps either place.
DEVICE bool inherit(const Solution& child, int label, const Parent& parent, int batch, Random& random) {
  int job = parent.lists.head[batch];
  while (job != NONE && child.batch[job] != NONE) job = parent.lists.next[job];
  if (job == NONE) return false;
  job = parent.lists.head[batch];
  while (job != NONE) {
    if (child.batch[job] == NONE || below(random, 2) == 0) {
      child.mode[job] = parent.mode[job];
      child.batch[job] = label;
    }
    job = parent.lists.next[job];
  }
  return true;
}

DEVICE void cross_at_one_point(const Solution& child, const Parent& mother, const Parent& father, Random& random) {
  const int cut = 1 + below(random, greater(1, mother.batches - 1));
  for (int step = 0; step < cut + father.batches; ++step) {
    inherit(child, step, step < cut ? mother : father, step < cut ? step : step - cut, random);
  }
}

// The jobs that the masked part of the path misses, in the father's order. The mask is in `bench.load`.
DEVICE int list_reserve(const Plant& plant, const Solution& child, const Bench& bench, const Parent& mother,
                        const Parent& father) {
  for (int job = 0; job < plant.jobs; ++job) child.start[job] = 0;
  for (int step = 0; step < lesser(mother.batches, father.batches); ++step) {
    const Lists lists = bench.load[step] == 1 ? father.lists : mother.lists;
    int job = lists.head[step];
    while (job != NONE) {
      child.start[job] = 1;
      job = lists.next[job];
    }
  }
  int count = 0;
  for (int batch = 0; batch < father.batches; ++batch) {
    int job = father.lists.head[batch];
    while (job != NONE) {
      bench.jobs[count] = job;
      count += 1 - child.start[job];
      job = father.lists.next[job];
    }
  }
  return count;
}

DEVICE void cross_uniformly(const Plant& plant, const Solution& child, const Bench& bench, const Parent& mother,
                            const Parent& father, Random& mask, Random& random) {
  const int steps = greater(mother.batches, father.batches);
  for (int step = 0; step < steps; ++step) {
    bench.load[step] = int(step >= mother.batches || (step < father.batches && below(mask, 2) == 1));
  }
  const int reserve = list_reserve(plant, child, bench, mother, father);
  int used = 0;
  for (int step = 0; step < steps + reserve; ++step) {
    if (step < steps && inherit(child, step, bench.load[step] == 1 ? father : mother, step, random)) continue;
    while (used < reserve && child.batch[bench.jobs[used]] != NONE) ++used;
    if (used < reserve) {
      child.mode[bench.jobs[used]] = father.mode[bench.jobs[used]];
      child.batch[bench.jobs[used]] = step;
    }
  }
}

// By the moves that reject no job: numbers 0, 2, 4 and 6.
DEVICE void mutate(const Plant& plant, const Solution& child, const Bench& bench, int moves, Random& random) {
  for (int turn = 0, stop = MOST_REDRAWS * moves; turn < stop; ++turn) {
    Random digits{next_bits(random)};
    const int move = 2 * below(random, 4);
    moves -= int(apply_move(plant, child, bench, link(plant, child, bench), move, digits, random).tested != 0);
    if (moves == 0) break;
  }
}

// Cross and mutate as a `Breeding` says, and then score a repaired copy of each child.
THREAD_PER_ROW void recombine(int rows, const Plant plant, int* ints, const Cost* costs, int* solutions, Cost* scores,
                              int* children, int* genomes, const int* parents, bool one_point, double mutation,
                              int mutated_genes, Key crossing_key, Key key, bool widen) {
  const int row = thread_row();
  if (row >= rows) return;
  const Bench bench = bench_of(plant, ints, row);
  const Solution child = solution_at(plant, solutions, row);
  const int* couple = row_of(parents, row, 3);
  Random random{row_key(key, row)};
  if (couple[0] < 0) {
    shuffle(bench.jobs, plant.jobs, random);
    for (int job = 0; job < plant.jobs; ++job) child.mode[job] = random_mode(plant, job, plant.capacity, random);
    pack(plant, child, bench.jobs, bench);
  } else if (plant.jobs > 0) {
    const Parent mother = parent_at(plant, genomes, couple[0], bench.lists);
    const Parent father = parent_at(plant, genomes, couple[1], bench.other_lists);
    for (int job = 0; job < plant.jobs; ++job) child.batch[job] = NONE;
    Random mask{row_key(crossing_key, couple[2])};
    if (one_point) {
      cross_at_one_point(child, mother, father, random);
    } else {
      cross_uniformly(plant, child, bench, mother, father, mask, random);
    }
    if (uniform(random) < mutation) mutate(plant, child, bench, 1 + below(random, mutated_genes), random);
  }
  link(plant, child, bench);
  int* genome = row_of(children, row, 2 * plant.jobs);
  for (int index = 0; index < 2 * plant.jobs; ++index) genome[index] = child.mode[index];
  repair_and_score(plant, child, bench, widen, random, row_of(scores, row, SCORE_WIDTH));
}
