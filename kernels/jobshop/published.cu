// The thesis's constructions for blocking shops, its local search, and its two annealers.
#include "chains.cuh"
#include "colony.cuh"
#include "encoding.cuh"
#include "jobshop/orders.cuh"
#include "jobshop/graph.cuh"
#include "jobshop/lists.cuh"
#include "jobshop/metropolis.cuh"
#include "jobshop/placing.cuh"
#include "random.cuh"

constexpr int MOST_REDRAWS = 100;

// Pheromone lies on an operation and the index at which it is inserted.
THREAD_PER_ROW void insert_as_ants(int rows, const JobShopData data, const Rows<Workspace> scratch,
                                   const Rows<Individual> population, const Colony colony, Seed seed) {
  const int row = thread_row();
  if (row >= rows) return;
  const Workspace work = scratch[row];
  Random random{row_seed(seed, row)};
  int* trail = row_of(colony.trails, row, data.operations);
  const Placement placement{AS_AN_ANT, own_beta(colony, random)};
  clear(data, work.now);
  for (int group = 0; group < data.groups; ++group) {
    place_group(data, work, colony, placement, data.group_from[group], data.group_from[group + 1], random);
  }
  for (int index = 0; index < data.operations; ++index) {
    const int position = work.place[index];
    trail[index] = position != NONE ? trail_cell(data.grouped[index], position, colony.columns) : NONE;
  }
  write_individual(data, work, population[row], has_times(data, work));
}

// Put each operation back at its best place, until a pass moves none.
DEVICE void polish(const JobShopData& data, const Workspace& work, const Colony& colony, int passes, Random& random) {
  for (int turn = 0; turn < passes; ++turn) {
    bool moved = false;
    for (int operation = 0; operation < data.operations; ++operation) {
      const int own = work.now.before[operation];
      place(data, work, colony, Placement{AT_BEST, 0.0}, operation, random);
      moved = moved || work.now.before[operation] != own;
    }
    if (!moved) break;
  }
}

THREAD_PER_ROW void complete(int rows, const JobShopData data, const Rows<Workspace> scratch,
                             const Rows<Individual> population, const Colony colony, const Completion completion,
                             Seed seed) {
  const int row = thread_row();
  if (row >= rows) return;
  const Workspace work = scratch[row];
  Random random{row_seed(seed, row)};
  int fixed = completion.placed;
  load(data, work.now, completion.partial);
  if (completion.positions[row] != NONE) {
    int behind = marker_of(data, data.grouped[completion.placed]);
    for (int turn = 0, stop = completion.positions[row]; turn < stop; ++turn) behind = work.now.after[behind];
    link(work.now, data.grouped[completion.placed], behind);
    ++fixed;
  }
  bool timed = has_times(data, work);
  for (int group = 0, stop = timed && completion.rest != LEAVE ? data.groups : 0; group < stop; ++group) {
    const int begin = greater(fixed, data.group_from[group]);
    const int end = data.group_from[group + 1];
    if (completion.rest == APPEND) {
      append_group(data, work.now, begin, end);
    } else if (begin < end && timed) {
      place_group(data, work, colony, Placement{AT_RANDOM, 0.0}, begin, end, random);
      timed = has_times(data, work);
    }
  }
  polish(data, work, colony, timed ? completion.passes : 0, random);
  write_individual(data, work, population[row], has_times(data, work));
}

// Move one entry or exchange two, redrawing while that breaks a precedence, and order the machines by it.
ROUTINE bool change_list(const JobShopData& data, const Workspace& work, const int* jobs, int* changed, bool moves,
                         Random& random) {
  for (int turn = 0; turn < MOST_REDRAWS; ++turn) {
    const int one = below(random, data.operations), other = below(random, data.operations);
    if (one == other || (!moves && jobs[one] == jobs[other])) continue;
    for (int index = 0; index < data.operations; ++index) {
      const bool between = moves && lesser(one, other) <= index && index <= greater(one, other) && index != other;
      changed[index] = between ? jobs[index + (one < other ? 1 : -1)] : jobs[index];
    }
    changed[other] = jobs[one];
    changed[one] = moves ? changed[one] : jobs[other];
    if (order_by_jobs(data, work, changed) == 0) {
      clear(data, work.now);
      for (int index = 0; index < data.operations; ++index) {
        append(data, work.now, work.sequence[index]);
        work.now.sorted[index] = work.sequence[index];
      }
      return true;
    }
  }
  return false;
}

// With buffers, on a list of jobs. Without, by putting an operation or every other time a group back at random.
THREAD_PER_ROW void anneal(int rows, const JobShopData data, const Rows<Workspace> scratch, const Rows<Chain> chains,
                           const Segment segment, const Colony colony) {
  const int row = thread_row();
  if (row >= rows) return;
  const Chain chain = chains[row];
  const Workspace work = scratch[row];
  Random random{row_seed(segment.seed, row)};
  const Cooling cooling = cooling_of(chain);
  Acceptance acceptance = begin_chain(data, work, chain.current.solution, 1.0);
  int tried = 0;
  int* jobs = work.job_list;
  int* changed = work.trial_list;
  const Placement placement{AT_RANDOM, 0.0};
  for (int index = 0; index < (data.blocking ? 0 : data.operations); ++index) {
    jobs[index] = data.job_of[work.now.sorted[index]];
  }
  while (tried < segment.steps && acceptance.accepted < segment.most_accepted) {
    ++tried;
    bool timed = data.operations > 0;
    if (timed && !data.blocking) {
      timed = change_list(data, work, jobs, changed, tried % 2 == 1, random);
    } else if (timed && tried % 2 == 1) {
      place(data, work, colony, placement, below(random, data.operations), random);
    } else if (timed) {
      const int group = below(random, data.groups);
      place_group(data, work, colony, placement, data.group_from[group], data.group_from[group + 1], random);
    }
    timed = timed && has_times(data, work);
    acceptance = accept_or_restore(data, work, acceptance, timed, tolerance(cooling, segment, random), 1.0, chain.best);
    if (acceptance.moved) swap(jobs, changed);
  }
  write_individual(data, work, chain.current, true);
  write_counts(chain, tried, acceptance.accepted, acceptance.uphill);
}
