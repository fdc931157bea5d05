// The thesis's constructions for blocking shops, its local search, and its two annealers.
#include "chains.cuh"
#include "colony.cuh"
#include "encoding.cuh"
#include "jobshop/lists.cuh"
#include "jobshop/metropolis.cuh"
#include "jobshop/placing.cuh"
#include "jobshop/team_graph.cuh"
#include "random.cuh"
#include "team_scratch.cuh"

constexpr int MOST_REDRAWS = 100;

// Pheromone lies on an option and the index at which it is inserted.
TEAM_PER_ROW void insert_as_ants(int rows, const JobShopData data, const Rows<Workspace> scratch,
                                 const Rows<Individual> population, const Budget budget, const Colony colony) {
  const int row = team_row();
  if (is_finished(budget, row)) return;
  const Workspace work = shared_scratch(scratch, row, budget.resumes);
  const Steps steps = steps_within(budget, row, data.groups);
  const Placement placement{AS_AN_ANT, own_beta(colony, step_seed(budget, row, -1))};
  if (!budget.resumes) by_leader([&] { clear(data, work.now); });
  for (int group = steps.begin; group < steps.end; ++group) {
    Random random{step_seed(budget, row, group)};
    place_group(data, work, colony, placement, data.group_from[group], data.group_from[group + 1], random);
  }
  end_team_launch(scratch, budget, row, steps.end, steps.end == data.groups);
  if (steps.end < data.groups) return;
  int* trail = row_of(colony.trails, row, data.operations);
  for (int index = lane(); index < data.operations; index += WARP) {
    const int position = work.place[index], option = option_of(data, work.now, data.grouped[index]);
    trail[index] = position != NONE ? trail_cell(option, position, colony.columns) : NONE;
  }
  team_write_individual(data, work, population[row], team_has_times(data, work));
}

DEVICE void begin_completion(const JobShopData& data, const Workspace& work, const Completion& completion,
                             int position) {
  load(data, work.now, completion.partial);
  if (position != NONE) {
    int behind = marker_of(data, work.now, data.grouped[completion.placed]);
    for (int turn = 0; turn < position; ++turn) behind = work.now.after[behind];
    link(work.now, data.grouped[completion.placed], behind);
  }
  work.has_moved[0] = 0;
}

// False if it deadlocks.
DEVICE bool complete_group(const JobShopData& data, const Workspace& work, const Colony& colony, int rest, int group,
                           int fixed, Random& random) {
  const int begin = greater(fixed, data.group_from[group]), end = data.group_from[group + 1];
  if (rest == APPEND) {
    by_leader([&] { append_group(data, work.now, begin, end); });
  } else if (rest != LEAVE && begin < end) {
    place_group(data, work, colony, Placement{AT_RANDOM, 0}, begin, end, random);
    return team_has_times(data, work);
  }
  return true;
}

// Put it back at its best place. False at the end of a pass that has moved none.
DEVICE bool polish(const JobShopData& data, const Workspace& work, const Colony& colony, int operation,
                   Random& random) {
  const int own = work.now.before[operation];
  place(data, work, colony, Placement{AT_BEST, 0}, operation, random);
  const bool has_moved = work.has_moved[0] != 0 || work.now.before[operation] != own;
  by_leader([&] { work.has_moved[0] = has_moved && operation + 1 < data.operations; });
  return has_moved || operation + 1 < data.operations;
}

// A step for each group, and then one for each operation of each pass.
TEAM_PER_ROW void complete(int rows, const JobShopData data, const Rows<Workspace> scratch,
                           const Rows<Individual> population, const Budget budget, const Colony colony,
                           const Completion completion) {
  const int row = team_row(), total = data.groups + completion.passes * data.operations;
  if (is_finished(budget, row)) return;
  const Workspace work = shared_scratch(scratch, row, budget.resumes);
  const int fixed = completion.placed + int(completion.positions[row] != NONE);
  auto [step, end] = steps_within(budget, row, total);
  bool is_open = true;
  if (!budget.resumes) {
    by_leader([&] { begin_completion(data, work, completion, completion.positions[row]); });
    is_open = team_has_times(data, work);
  }
  for (; is_open && step < end; ++step) {
    Random random{step_seed(budget, row, step)};
    is_open = step < data.groups ? complete_group(data, work, colony, completion.rest, step, fixed, random)
                                 : polish(data, work, colony, (step - data.groups) % data.operations, random);
  }
  end_team_launch(scratch, budget, row, step, !is_open || step == total);
  if (!is_open || step == total) team_write_individual(data, work, population[row], team_has_times(data, work));
}

// Move one entry or exchange two, redrawing while that breaks a precedence, and order the machines by it.
//
// Where there is a choice of machines, every third change is to that alone.
ROUTINE bool change_list(const JobShopData& data, const Workspace& work, bool moves, Random& random) {
  const int* jobs = work.job_list;
  int* changed = work.trial_list;
  const bool reassigns = data.flexible && below(random, 3) == 0;
  if (reassigns) choose(data, work.now, other_option(data, work.now, below(random, data.operations), random));
  for (int turn = 0; turn < MOST_REDRAWS; ++turn) {
    const int one = below(random, data.operations), drawn = below(random, data.operations);
    const int other = reassigns ? one : drawn;
    if (!reassigns && (one == other || (!moves && jobs[one] == jobs[other]))) continue;
    for (int index = 0; index < data.operations; ++index) {
      const bool between = moves && lesser(one, other) <= index && index <= greater(one, other) && index != other;
      changed[index] = between ? jobs[index + (one < other ? 1 : -1)] : jobs[index];
    }
    changed[other] = jobs[one];
    changed[one] = moves ? changed[one] : jobs[other];
    if (order_by_jobs(data, work, changed) == 0) {
      unlink_all(data, work.now);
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
TEAM_PER_ROW void anneal(int rows, const JobShopData data, const Rows<Workspace> scratch, const Rows<Chain> chains,
                         const Segment segment, const Colony colony) {
  const int row = team_row();
  if (is_finished(segment, row)) return;
  const Chain chain = chains[row];
  const Workspace work = shared_scratch(scratch, row, segment.resumes);
  const Cooling cooling = cooling_of(chain, 1.0);
  const Placement placement{AT_RANDOM, 0};
  Acceptance acceptance = resume_chain(data, work, chain, segment);
  for (int index = lane(); index < (data.blocking || segment.resumes ? 0 : data.operations); index += WARP) {
    work.job_list[index] = data.job_of[work.now.sorted[index]];
  }
  while (goes_on(segment, acceptance.counts)) {
    const int step = acceptance.counts.tried;
    Random random{step_seed(segment, row, step)};
    const float limit = tolerance(temperature_at(cooling, segment, step), segment, random);
    bool timed = data.operations > 0;
    if (timed && !data.blocking) {
      by_leader([&] { timed = change_list(data, work, step % 2 == 0, random); });
      timed = from_lane(timed, 0);
    } else if (timed && step % 2 == 0) {
      place(data, work, colony, placement, below(random, data.operations), random);
    } else if (timed) {
      const int group = below(random, data.groups);
      place_group(data, work, colony, placement, data.group_from[group], data.group_from[group + 1], random);
    }
    timed = timed && team_has_times(data, work);
    acceptance = out_of_line_with_breaks(
        data, [&] { return accept_or_restore(data, work, chain, segment, acceptance, timed, limit); });
    if (acceptance.moved && !data.blocking) team_copy(work.job_list, work.trial_list, data.operations);
  }
  end_chain(data, scratch, work, chain, segment, row, acceptance.counts);
}
