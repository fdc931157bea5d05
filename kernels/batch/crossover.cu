// GA-II, whose genome is a batch sequence of all jobs: the first half of a solution.
#include "batch/moves.cuh"
#include "batch/solution.cuh"
#include "batch/sequence.cuh"
#include "random.cuh"

constexpr int MOST_REDRAWS = 20;

struct Parent {
  int* mode;
  Lists lists;
  int batches;
};

DEVICE Parent parent_at(const BatchData& data, int* genomes, int row, const Lists& lists) {
  int* genome = row_of(genomes, row, 2 * data.jobs);
  const int batches = count_labels(data, genome + data.jobs);
  list_batches(data, genome + data.jobs, batches, lists);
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

// The jobs that the masked part of the path misses, in the father's order.
DEVICE int list_reserve(const BatchData& data, const Workspace& work, const Parent& mother, const Parent& father) {
  for (int job = 0; job < data.jobs; ++job) work.covered[job] = 0;
  for (int step = 0; step < lesser(mother.batches, father.batches); ++step) {
    const Lists lists = work.from_father[step] == 1 ? father.lists : mother.lists;
    int job = lists.head[step];
    while (job != NONE) {
      work.covered[job] = 1;
      job = lists.next[job];
    }
  }
  int count = 0;
  for (int batch = 0; batch < father.batches; ++batch) {
    int job = father.lists.head[batch];
    while (job != NONE) {
      work.reserve[count] = job;
      count += 1 - work.covered[job];
      job = father.lists.next[job];
    }
  }
  return count;
}

DEVICE void cross_uniformly(const BatchData& data, const Solution& child, const Workspace& work, const Parent& mother,
                            const Parent& father, Random& mask, Random& random) {
  const int steps = greater(mother.batches, father.batches);
  for (int step = 0; step < steps; ++step) {
    work.from_father[step] = int(step >= mother.batches || (step < father.batches && below(mask, 2) == 1));
  }
  const int reserve = list_reserve(data, work, mother, father);
  int used = 0;
  for (int step = 0; step < steps + reserve; ++step) {
    if (step < steps && inherit(child, step, work.from_father[step] == 1 ? father : mother, step, random)) continue;
    while (used < reserve && child.batch[work.reserve[used]] != NONE) ++used;
    if (used < reserve) {
      child.mode[work.reserve[used]] = father.mode[work.reserve[used]];
      child.batch[work.reserve[used]] = step;
    }
  }
}

// By the moves that reject no job: numbers 0, 2, 4 and 6.
DEVICE void mutate(const BatchData& data, const Solution& child, const Workspace& work, int moves, Random& random) {
  for (int turn = 0, stop = MOST_REDRAWS * moves; turn < stop; ++turn) {
    Random digits{next_bits(random)};
    const int move = 2 * below(random, 4);
    moves -= int(apply_move(data, child, work, renumber(data, child, work), move, digits, random).tested != 0);
    if (moves == 0) break;
  }
}

// Cross and mutate, and then score a repaired copy of each child.
THREAD_PER_ROW void recombine(int rows, const BatchData data, const Rows<Workspace> scratch,
                              const Rows<Individual> population, const Breeding breeding, Seed seed) {
  const int row = thread_row();
  if (row >= rows) return;
  const Workspace work = scratch[row];
  const Solution child = parts_of(data, population[row].solution);
  const int* couple = row_of(breeding.parents, row, 3);
  Random random{row_seed(seed, row)};
  if (couple[0] < 0) {
    shuffle(work.order, data.jobs, random);
    for (int job = 0; job < data.jobs; ++job) child.mode[job] = random_mode(data, job, data.capacity, random);
    first_fit(data, child, work.order, work);
  } else if (data.jobs > 0) {
    const Parent mother = parent_at(data, breeding.genomes, couple[0], work.lists);
    const Parent father = parent_at(data, breeding.genomes, couple[1], work.father_lists);
    for (int job = 0; job < data.jobs; ++job) child.batch[job] = NONE;
    Random mask{row_seed(breeding.crossing_seed, couple[2])};
    if (breeding.cuts > 0) {
      cross_at_one_point(child, mother, father, random);
    } else {
      cross_uniformly(data, child, work, mother, father, mask, random);
    }
    if (uniform(random) < breeding.mutation)
      mutate(data, child, work, 1 + below(random, breeding.mutated_genes), random);
  }
  renumber(data, child, work);
  write_genome(data, row_of(breeding.children, row, 2 * data.jobs), child);
  repair_and_score(data, child, work, random, population[row].score);
}
