// Moves on orders that have their times. After one that returns 0 the orders must be restored.
#pragma once
#include "jobshop/insertion.cuh"
#include "jobshop/team_graph.cuh"
#include "random.cuh"
#include "team.cuh"

constexpr int CRITICAL = 0;
constexpr int SHIFT = 1;
constexpr int REINSERT = 2;
constexpr int REASSIGN = 3;

constexpr int MOST_REMOVED = 5;

// The item with the highest is a random one, in whatever order they are looked at.
DEVICE int lot_of(Seed seed, int item) { return gene_bits(seed, item) >> 1; }

// A late job or one that ends last, or now and then any.
DEVICE int costly_job(const JobShopData& data, const Workspace& work, Random& random) {
  const int any = below(random, data.jobs);
  const Seed seed = next_bits(random);
  if (!data.counts_makespan && below(random, 4) == 0) return any;
  const Time makespan = data.counts_makespan ? team_makespan(data, work.now) : -1;
  Highest<int> own;
  for (int job = lane(); job < data.jobs; job += WARP) {
    const Time time = scored_time(data, work.now, job);
    if (time == makespan || time > data.wanted_by[job]) own.offer(job, lot_of(seed, job));
  }
  const int chosen = team_highest(own).index;
  return chosen != NONE ? chosen : any;
}

// Twice a node that it waits for, plus one if that is for its machine and another job. NONE if there is none.
DEVICE int binding_arc(const JobShopData& data, const Orders& orders, int node, Seed seed) {
  const Arcs arcs = arcs_into(data, orders, node);
  int binding = NONE, highest = -1;
  for (int index = 0; index < arcs.total; ++index) {
    const Arc arc = arc_at(data, orders, arcs, index);
    const int lot = lot_of(seed + index, node);
    const Time start = span_of(data, option_of(data, orders, node), arrival_by(data, orders, arcs, index, arc)).start;
    if (arc.tail != node && start == orders.start[node] && lot > highest) {
      const bool on_machine = index >= arcs.fixed && data.job_of[arcs.neighbour] != data.job_of[data.entering[node]];
      binding = 2 * arc.tail + int(on_machine);
      highest = lot;
    }
  }
  return binding;
}

// One that waits for its machine, on a longest path to a costly job. NONE if that path has none.
//
// Lanes find the arc of every node, so that following the path takes one load a node.
DEVICE int critical_operation(const JobShopData& data, const Workspace& work, Random& random) {
  int node = data.scored[costly_job(data, work, random)];
  const Seed seed = next_bits(random);
  __syncwarp();
  for (int own = lane(); own < data.nodes; own += WARP) work.binding[own] = binding_arc(data, work.now, own, seed + 1);
  __syncwarp();
  Highest<int> chosen;
  for (int turn = 0; turn < data.nodes && work.binding[node] != NONE; ++turn) {  // a ring of swaps has no first node
    if (work.binding[node] & 1) chosen.offer(node, lot_of(seed, node));
    node = work.binding[node] >> 1;
  }
  return chosen.index != NONE ? data.entering[chosen.index] : NONE;
}

// Move an operation along its machine, and the rest of its group as far as deadlock requires.
DEVICE Long shift(const JobShopData& data, const Workspace& work, int operation, bool later, int places) {
  const Orders orders = work.now;
  const int* step = later ? orders.after : orders.before;
  int passed = step[operation];
  if (passed >= data.nodes) return 0;
  const Long mark = mix(operation + 1) ^ mix(passed + 1);
  for (int turn = 0; turn < places - 1; ++turn) passed = step[passed] < data.nodes ? step[passed] : passed;
  by_leader([&] { relink(orders, operation, later ? passed : orders.before[passed]); });
  return team_break_deadlocks(data, work, data.group_of[operation], later, MOST_SWAPS) ? mark : 0;
}

// Move an operation to another of its machines, at about the same time.
DEVICE Long reassign(const JobShopData& data, const Workspace& work, int operation, Random& random) {
  const Orders orders = work.now;
  const int option = other_option(data, orders, operation, random);
  if (option == option_of(data, orders, operation)) return 0;
  const Time change = (below(random, 3) - 1) * data.duration[option];
  by_leader([&] {
    unlink(orders, operation);
    choose(data, orders, option);
    orders.start[operation] += change;
    link_by_time(data, orders, orders.start, operation);
  });
  return team_break_deadlocks(data, work, data.group_of[operation], true, MOST_SWAPS) ? mix(operation + 1) : 0;
}

// Take a job out and add it to the `count` in `work.removed`. Returns the new count.
DEVICE int remove_job(const JobShopData& data, const Workspace& work, int job, int count) {
  if (work.now.before[data.first_operation[job]] == NONE) return count;
  by_leader([&] {
    for (int operation = data.first_operation[job]; operation < data.first_operation[job + 1]; ++operation) {
      unlink(work.now, operation);
    }
    work.removed[count] = job;
  });
  return count + 1;
}

// Also take out that of the removed jobs' machines, since it cuts their gaps in two. Returns the new count.
DEVICE int remove_maintenance(const JobShopData& data, const Workspace& work, int count) {
  for (int index = 0, stop = data.jobs > data.real_jobs ? count : 0; index < stop; ++index) {
    const int job = work.removed[index];
    for (int operation = data.first_operation[job]; operation < data.first_operation[job + 1]; ++operation) {
      const auto is_on_machine = [&](int service) {
        return data.machine_of[data.first_operation[service]] == data.machine_of[option_of(data, work.now, operation)];
      };
      int service = data.duration[operation] > data.mean_duration ? data.real_jobs : data.jobs;
      for (; (service = team_find(service, data.jobs, is_on_machine)) < data.jobs; ++service) {
        count = remove_job(data, work, service, count);
      }
    }
  }
  return count;
}

// Take out a few jobs or groups that get in each other's way, and thread them in again.
DEVICE Long reinsert(const JobShopData& data, const Workspace& work, Random& random) {
  int operation = below(random, 2) == 0 ? critical_operation(data, work, random) : NONE;
  int count = 0;
  for (int turn = 0, stop = 1 + below(random, MOST_REMOVED); turn < stop; ++turn) {
    if (operation == NONE || operation >= data.nodes || work.now.before[operation] == NONE) {
      operation = below(random, data.operations);
    }
    const int job = data.job_of[operation], group = data.group_of[operation];
    const int own =
        data.first_operation[job] + below(random, data.first_operation[job + 1] - data.first_operation[job]);
    const int* step = below(random, 2) == 0 ? work.now.before : work.now.after;
    operation = work.now.before[own] != NONE && below(random, 4) > 0 ? step[own] : NONE;
    if (data.has_precedence && below(random, 4) > 0) {
      for (int index = data.group_from[group]; index < data.group_from[group + 1]; ++index) {
        count = remove_job(data, work, data.job_of[data.grouped[index]], count);
      }
    }
    count = remove_job(data, work, job, count);
  }
  for (int index = lane(), stop = below(random, 2) == 0 ? count / 2 : 0; index < stop; index += WARP) {
    swap(work.removed[index], work.removed[count - 1 - index]);
  }
  __syncwarp();
  if (below(random, 2) == 0) count = remove_maintenance(data, work, count);
  __syncwarp();
  for (int index = lane(); index < count * data.flexible; index += WARP) {
    const int job = work.removed[index];
    for (int own = data.first_operation[job]; own < data.first_operation[job + 1]; ++own) choose(data, work.now, own);
  }
  team_evaluate(data, work);
  const int noise = int(lesser(data.mean_duration * log_uniform(random, 64) / 4, 1e9));
  const bool lenient = below(random, 4) > 0;
  for (int index = 0; index < count; ++index) {
    if (!insert_job(data, work, work.removed[index], noise, lenient, random)) return 0;
  }
  return mix(-1 - work.removed[0]);
}

// Returns a mark that the move shares with its reversal, or 0.
DEVICE Long apply_move(const JobShopData& data, const Workspace& work, int kind, Random& random) {
  if (data.operations == 0) return 0;
  if (kind == REINSERT) return reinsert(data, work, random);
  const bool later = below(random, 2) == 0;
  const int places = log_uniform(random, 4);
  const bool is_critical = kind == CRITICAL || (kind == REASSIGN && below(random, 2) == 0);
  int operation = is_critical ? critical_operation(data, work, random) : below(random, data.operations);
  if (operation == NONE) return 0;
  operation = is_critical && later ? work.now.before[operation] : operation;
  return kind == REASSIGN ? reassign(data, work, operation, random) : shift(data, work, operation, later, places);
}
