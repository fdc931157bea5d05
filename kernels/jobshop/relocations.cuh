// Moves that give operations new ranks in a topological order, which each machine then follows. None can deadlock.
#pragma once
#include "jobshop/retiming.cuh"
#include "random.cuh"

DEVICE void set_rank(const Workspace& work, int operation, int rank) {
  int* order = work.now.sorted;
  const int step = rank > work.rank[operation] ? 1 : -1;
  for (int place = work.rank[operation]; place != rank; place += step) {
    order[place] = order[place + step];
    work.rank[order[place]] = place;
  }
  order[rank] = operation;
  work.rank[operation] = rank;
}

// Stably, and in little time since few are out of order.
DEVICE void sort_by_start(const JobShopData& data, const Workspace& work) {
  const int* order = work.now.sorted;
  for (int place = 1; place < data.operations; ++place) {
    int rank = place;
    while (rank > 0 && work.now.start[order[rank - 1]] > work.now.start[order[place]]) --rank;
    set_rank(work, order[place], rank);
  }
}

// Between the operations that it must follow and those that must follow it.
DEVICE int nearest_rank(const JobShopData& data, const Relocations& moves, const Workspace& work, int operation,
                        int rank) {
  for (int index = data.follows_from[operation]; index < data.follows_from[operation + 1]; ++index) {
    rank = greater(rank, work.rank[data.follows[index]] + 1);
  }
  for (int index = moves.followers_from[operation]; index < moves.followers_from[operation + 1]; ++index) {
    rank = lesser(rank, work.rank[moves.followers[index]] - 1);
  }
  return greater(0, lesser(rank, data.operations - 1));
}

// On the machine of `behind`, the last operation below this rank, or else the marker.
DEVICE int last_before(const JobShopData& data, const Workspace& work, int behind, int rank) {
  const Orders& orders = work.now;
  while (behind < data.nodes && work.rank[behind] >= rank) behind = orders.before[behind];
  while (orders.after[behind] < data.nodes && work.rank[orders.after[behind]] < rank) behind = orders.after[behind];
  return behind;
}

// One of the machine's operations, from which to look for this rank, or its marker.
DEVICE int any_near(const JobShopData& data, const Workspace& work, int machine, int rank) {
  for (int place = rank; place > greater(-1, rank - 4 * data.machines); --place) {
    if (data.machine_of[option_of(data, work.now, work.now.sorted[place])] == machine) return work.now.sorted[place];
  }
  return data.nodes + machine;
}

// Adds it to the `count` in `state.undo`, and returns the new count.
DEVICE int relocate(const JobShopData& data, const Relocations& moves, const Relocating& state, int count, int option,
                    int rank) {
  const Workspace& work = state.work;
  const Orders& orders = work.now;
  const int operation = data.operation_of[option], own = option_of(data, orders, operation);
  rank = nearest_rank(data, moves, work, operation, rank);
  state.undo.relocated[count] = operation;
  state.undo.rank[count] = work.rank[operation];
  state.undo.option[count] = own;
  state.undo.behind[count] = orders.before[operation];
  state.undo.ahead[count] = orders.after[operation];
  const int near = option == own ? orders.before[operation] : any_near(data, work, data.machine_of[option], rank);
  unlink(orders, operation);
  set_rank(work, operation, rank);
  choose(data, orders, option);
  link(orders, operation, last_before(data, work, near, rank));
  return count + 1;
}

DEVICE void restore_places(const JobShopData& data, const Relocating& state, int count) {
  const Workspace& work = state.work;
  const Undo& undo = state.undo;
  for (int index = count - 1; index >= 0; --index) {
    unlink(work.now, undo.relocated[index]);
    set_rank(work, undo.relocated[index], undo.rank[index]);
    choose(data, work.now, undo.option[index]);
    link(work.now, undo.relocated[index], undo.behind[index]);
  }
}

// All that they touch directly, if they have a new place on a machine. Returns a rank below which nothing is.
DEVICE int mark_relocated(const JobShopData& data, const Relocations& moves, const Relocating& state, int count) {
  const Workspace& work = state.work;
  int lowest = data.operations;
  for (int index = 0; index < count; ++index) {
    const int operation = state.undo.relocated[index], ahead = state.undo.ahead[index];
    if (work.now.before[operation] != state.undo.behind[index] || work.now.after[operation] != ahead) {
      mark_stale(data, state, operation);
      mark_followers(data, moves, state, operation);
      mark_setup(data, state, work.now.after[operation]);
      mark_setup(data, state, ahead);
      lowest = lesser(lesser(lowest, work.rank[operation]), ahead < data.nodes ? work.rank[ahead] : lowest);
    }
  }
  return lowest;
}

// Or its first, if the machine may not run it.
DEVICE int option_on(const JobShopData& data, int operation, int machine) {
  for (int index = data.options_from[operation]; index < data.options_from[operation + 1]; ++index) {
    if (data.machine_of[data.options[index]] == machine) return data.options[index];
  }
  return operation;
}

// All its operations by the same number of ranks, or only those that would hold this one back.
DEVICE int shift_job(const JobShopData& data, const Relocations& moves, const Relocating& state, int operation,
                     bool later, Random& random) {
  const int job = data.job_of[operation], way = log_uniform(random, moves.job_reach);
  int begin = data.first_operation[job], end = data.first_operation[job + 1], count = 0;
  if (below(random, 2) == 0) (later ? begin : end) = later ? operation : operation + 1;
  for (int index = 0; index < end - begin; ++index) {
    const int own = later ? end - 1 - index : begin + index, rank = state.work.rank[own] + (later ? way : -way);
    count = relocate(data, moves, state, count, option_of(data, state.work.now, own), rank);
  }
  return count;
}

// With its neighbour, or with the next from this rank on of another machine.
DEVICE int swap_operations(const JobShopData& data, const Relocations& moves, const Relocating& state, int option,
                           int rank, bool later) {
  const Workspace& work = state.work;
  const Orders& orders = work.now;
  const int operation = data.operation_of[option], own = option_of(data, orders, operation),
            own_rank = work.rank[operation];
  int other = later ? orders.after[operation] : orders.before[operation];
  if (option != own)
    other = orders.after[last_before(data, work, any_near(data, work, data.machine_of[option], rank), rank)];
  if (other >= data.nodes) return 0;
  const int other_option = option_on(data, other, data.machine_of[own]);
  return relocate(data, moves, state, relocate(data, moves, state, 0, option, work.rank[other]), other_option,
                  own_rank);
}

// Returns how many operations it has relocated.
DEVICE int make_move(const JobShopData& data, const Relocations& moves, const Relocating& state, Random& random) {
  const int operation = below(random, data.operations);
  const bool later = below(random, 2) == 0;
  if (chance(random, moves.job_odds)) return shift_job(data, moves, state, operation, later, random);
  const int first = data.options_from[operation], way = log_uniform(random, moves.reach);
  const int option = data.options[first + below(random, data.options_from[operation + 1] - first)];
  const int rank = nearest_rank(data, moves, state.work, operation, state.work.rank[operation] + (later ? way : -way));
  if (chance(random, moves.swap_odds)) return swap_operations(data, moves, state, option, rank, later);
  return relocate(data, moves, state, 0, option, rank);
}
