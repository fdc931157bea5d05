// Scores and times given solutions, and makes children that lie between two.
#include "jobshop/orders.cuh"
#include "jobshop/graph.cuh"
#include "random.cuh"

constexpr int SHARES = 16;

THREAD_PER_ROW void score(int rows, const JobShopData data, const Rows<Workspace> scratch,
                          const Rows<Individual> population) {
  const int row = thread_row();
  if (row >= rows) return;
  const Workspace work = scratch[row];
  load(data, work.now, population[row].solution);
  write_individual(data, work, population[row], has_times(data, work));
}

// Write when each node starts.
THREAD_PER_ROW void timetable(int rows, const JobShopData data, const Rows<Workspace> scratch,
                              const Rows<Individual> population, Time* starts) {
  const int row = thread_row();
  if (row >= rows) return;
  const Workspace work = scratch[row];
  load(data, work.now, population[row].solution);
  has_times(data, work);
  copy_row(row_of(starts, row, data.nodes), work.now.start, data.nodes);
}

// A child lies part of the way from one parent to the other: its operations are ordered by a mean of their starts.
//
// Every order that the parents share survives that, so with buffers the child needs no repair. Each job takes its
// machines from one parent.
THREAD_PER_ROW void relink_paths(int rows, const JobShopData data, const Rows<Workspace> scratch,
                                 const Rows<Individual> population, const Breeding breeding, Seed seed) {
  const int row = thread_row();
  if (row >= rows) return;
  const Workspace work = scratch[row];
  Random random{row_seed(seed, row)};
  const int share = SHARES / 2 - 2 + below(random, 5);
  for (int side = 0; side < 2; ++side) {
    load(data, work.now, row_of(breeding.genomes, breeding.parents[3 * row + side], data.operations));
    has_times(data, work);
    for (int operation = 0; operation < data.operations; ++operation) {
      const Time part = (side == 0 ? share : SHARES - share) * work.now.start[operation];
      work.sort_time[operation] = side == 0 ? part : work.sort_time[operation] + part;
    }
  }
  const int* mother = row_of(breeding.genomes, breeding.parents[3 * row], data.operations);
  const Seed seed_of_jobs = next_bits(random);
  for (int index = 0; index < data.operations * data.flexible; ++index) {
    const int job = data.job_of[data.operation_of[mother[index]]];
    if (int(gene_bits(seed_of_jobs, job) % SHARES) < share) choose(data, work.now, mother[index]);
  }
  arrange(data, work, mother, work.sort_time);
  write_individual(data, work, population[row], true);
}
