// Tabu search for the makespan of a shop with buffers, by the N7 moves on the blocks of a critical path.
//
// A move takes an operation to an end of its block, or one from an end into the block. It is estimated from heads and
// tails, after Balas and Vazacopoulos. Making it reorders only the stretch of the topological order that it spans.
#include "chains.cuh"
#include "jobshop/orders.cuh"
#include "jobshop/graph.cuh"
#include "random.cuh"

// The operation at `source` of the critical path goes just past the one at `target`.
struct Choice {
  int source;
  int target;
  Time estimate;
  int seen;  // equally good moves so far
};

// After a change between these positions of the topological order.
DEVICE void update_paths(const JobShopData& data, const Routes& routes, const Workspace& work, const Paths& paths,
                         int low, int high) {
  const Orders orders = work.now;
  Time* end = paths.end;
  Time* tail = paths.tail;
  for (int position = low; position < data.operations; ++position) {
    const int operation = orders.sorted[position];
    const Time start =
        greater(greater(end[routes.previous[operation]], end[orders.before[operation]]), data.release[operation]);
    end[operation] = start + data.duration[operation];
  }
  for (int position = high; position >= 0; --position) {
    const int operation = orders.sorted[position];
    tail[operation] = greater(tail[routes.next[operation]], tail[orders.after[operation]]) + data.duration[operation];
  }
}

// A random one. Returns its length.
DEVICE int find_critical_path(const JobShopData& data, const Routes& routes, const Workspace& work, const Paths& paths,
                              Random& random) {
  int operation = NONE, seen = 0, length = 0;
  Time makespan = -1;
  for (int job = 0; job < data.jobs; ++job) {
    const int source_operation = data.first_operation[job];
    const Time span = data.release[source_operation] + paths.tail[source_operation];
    if (span >= makespan) {
      seen = span == makespan ? seen + 1 : 1;
      operation = seen == 1 || below(random, seen) == 0 ? source_operation : operation;
      makespan = span;
    }
  }
  while (operation < data.nodes) {
    paths.critical[length] = operation;
    ++length;
    const int in_job = routes.next[operation], on_machine = work.now.after[operation];
    const Time lead = paths.tail[on_machine] - paths.tail[in_job];
    operation = lead > 0 || (lead == 0 && below(random, 2) == 0) ? on_machine : in_job;
  }
  return length;
}

// Whether no path can join the two through the moved operation's own job.
DEVICE bool is_safe(const JobShopData& data, const Routes& routes, const Paths& paths, int moved, int passed,
                    bool forwards) {
  const int job_neighbour = forwards ? routes.next[moved] : routes.previous[moved];
  const Time* reach = forwards ? paths.tail : paths.end;
  if (job_neighbour >= data.nodes) return true;
  return reach[passed] + (data.machine_of[job_neighbour] == data.machine_of[moved] ? 0 : data.duration[job_neighbour]) >
         reach[job_neighbour];
}

// The longest path through the operations that the move reorders.
DEVICE Time estimate(const JobShopData& data, const Routes& routes, const Workspace& work, const Paths& paths,
                     int source, int target) {
  const int low = lesser(source, target), high = greater(source, target);
  const int step = source < target ? 1 : -1;
  Time clock = paths.end[work.now.before[paths.critical[low]]];
  Time tail = paths.tail[work.now.after[paths.critical[high]]];
  for (int index = low; index <= high; ++index) {
    const int operation = paths.critical[index == target ? source : index + step];
    paths.new_start[index] = greater(greater(clock, paths.end[routes.previous[operation]]), data.release[operation]);
    clock = paths.new_start[index] + data.duration[operation];
  }
  Time longest = 0;
  for (int index = high; index >= low; --index) {
    const int operation = paths.critical[index == target ? source : index + step];
    tail = greater(tail, paths.tail[routes.next[operation]]) + data.duration[operation];
    longest = greater(longest, paths.new_start[index] + tail);
  }
  return longest;
}

DEVICE int ban_of(const JobShopData& data, const Routes& routes, int one, int other) {
  return one * data.busiest + routes.index_on_machine[other];
}

DEVICE bool is_tabu(const JobShopData& data, const Routes& routes, const Paths& paths, int source, int target,
                    int step) {
  const int moved = paths.critical[source];
  bool tabu = false;
  for (int index = lesser(source + 1, target); index < greater(source, target + 1); ++index) {
    const int other = paths.critical[index];
    const int ban = source < target ? ban_of(data, routes, other, moved) : ban_of(data, routes, moved, other);
    tabu |= paths.banned_until[ban] > step;
  }
  return tabu;
}

// The best that is not tabu or would beat the `record`, and failing that any.
DEVICE Choice choose_move(const JobShopData& data, const Routes& routes, const Workspace& work, const Paths& paths,
                          int length, int step, Time record, Random& random) {
  Choice best{NONE, NONE, NEVER, 0};
  int begin = 0;
  while (begin < length) {
    int end = begin;
    while (end + 1 < length && work.now.after[paths.critical[end]] == paths.critical[end + 1]) ++end;
    // For each inner operation: to the back, to the front, the first past it, the last past it.
    for (int option = 0; option < 4 * (end - begin); ++option) {
      const int offset = option >> 2, form = option & 3;
      const int source = form == 0 ? begin + offset : form == 1 ? end - offset : form == 2 ? begin : end;
      const int target = form == 0 ? end : form == 1 ? begin : form == 2 ? end - offset : begin + offset;
      const bool is_repeat = (form >= 2 && offset == 0) ||
                             (magnitude(source - target) == 1 && (form >= 2 || (form == 1 && end == begin + 1)));
      if (is_repeat || !is_safe(data, routes, paths, paths.critical[source], paths.critical[target], source < target)) {
        continue;
      }
      Time makespan = estimate(data, routes, work, paths, source, target);
      if (makespan > best.estimate) continue;
      if (makespan >= record && is_tabu(data, routes, paths, source, target, step)) makespan = NEVER;
      if (makespan < best.estimate) {
        best = Choice{source, target, makespan, 1};
      } else if (makespan == best.estimate) {
        const bool wins = below(random, best.seen + 1) == 0;
        best = Choice{wins ? source : best.source, wins ? target : best.target, makespan, best.seen + 1};
      }
    }
    begin = end + 1;
  }
  return best;
}

DEVICE void make_move(const JobShopData& data, const Routes& routes, const Workspace& work, const Paths& paths,
                      const Choice& choice, int banned_until) {
  const Orders orders = work.now;
  const bool forwards = choice.source < choice.target;
  const int moved = paths.critical[choice.source], passed = paths.critical[choice.target];
  for (int index = lesser(choice.source + 1, choice.target); index < greater(choice.source, choice.target + 1);
       ++index) {
    const int other = paths.critical[index];
    const int ban = forwards ? ban_of(data, routes, moved, other) : ban_of(data, routes, other, moved);
    paths.banned_until[ban] = banned_until;
  }
  relink(orders, moved, forwards ? passed : orders.before[passed]);
  // Whatever now depends on the moved operation moves with it to the far end of the stretch.
  const int begin = paths.position[moved], end = paths.position[passed];
  const int step = forwards ? 1 : -1;
  const int* in_job = forwards ? routes.previous : routes.next;
  const int* on_machine = forwards ? orders.before : orders.after;
  int count = 0, write = begin;
  for (int offset = 0; offset <= magnitude(end - begin); ++offset) {
    const int operation = orders.sorted[begin + step * offset];
    const int goes = (int(offset == 0) | paths.is_moving[in_job[operation]]) | paths.is_moving[on_machine[operation]];
    paths.is_moving[operation] = goes;
    paths.moving[count] = operation;
    orders.sorted[write] = operation;
    paths.position[operation] = write;
    count += goes;
    write += step * (1 - goes);
  }
  for (int index = 0; index < count; ++index) {
    paths.is_moving[paths.moving[index]] = 0;
    orders.sorted[write] = paths.moving[index];
    paths.position[paths.moving[index]] = write;
    write += step;
  }
  update_paths(data, routes, work, paths, lesser(begin, end), greater(begin, end));
}

DEVICE void begin_search(const JobShopData& data, const Routes& routes, const Workspace& work, const Paths& paths,
                         const int* solution) {
  load(data, work.now, solution);
  evaluate(data, work);
  for (int node = 0; node < data.nodes + data.machines; ++node) {
    paths.end[node] = 0;
    paths.tail[node] = 0;
    paths.is_moving[node] = 0;
  }
  for (int position = 0; position < data.operations; ++position) {
    paths.position[work.now.sorted[position]] = position;
  }
  for (int ban = 0; ban < data.operations * data.busiest; ++ban) paths.banned_until[ban] = 0;
  paths.record[0] = NEVER;
  update_paths(data, routes, work, paths, 0, data.operations - 1);
}

// One step more than the segment has looks at the last move's makespan.
THREAD_PER_ROW void tabu_search(int rows, const JobShopData data, const Rows<TabuScratch> scratch,
                                const Rows<Chain> chains, const Segment segment, const Routes routes) {
  const int row = thread_row();
  if (row >= rows || is_finished(segment, row)) return;
  const Chain chain = chains[row];
  const auto [work, paths] = scratch[row];
  const Steps steps = steps_within(segment, row, segment.steps + 1);
  if (!segment.resumes) begin_search(data, routes, work, paths, chain.current.solution);
  for (int step = steps.begin; step < steps.end; ++step) {
    Random random{step_seed(segment, row, step)};
    const int length = find_critical_path(data, routes, work, paths, random);
    const Time makespan = data.release[paths.critical[0]] + paths.tail[paths.critical[0]];
    if (data.makespan_weight[1] * makespan < chain.best.score[1]) {
      chain.best.score[1] = data.makespan_weight[1] * makespan;
      store(data, work.now, chain.best.solution);
    }
    const Time record = paths.record[0] = lesser(paths.record[0], makespan);
    const Choice choice =
        choose_move(data, routes, work, paths, step < segment.steps ? length : 0, step, record, random);
    if (choice.source != NONE) {
      make_move(data, routes, work, paths, choice, step + 1 + routes.tenure + below(random, routes.tenure_spread));
    }
  }
  if (steps.end > segment.steps) {
    evaluate(data, work);
    write_individual(data, work, chain.current, true);
  }
  const int moves = lesser(steps.end, segment.steps);
  write_counts(chain, segment, row, {moves, moves, 0, 0}, steps.end > segment.steps);
}
