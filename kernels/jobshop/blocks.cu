// Tabu search for the makespan of a shop with buffers, by the N7 moves on the blocks of a critical path.
//
// A move takes an operation to an end of its block, or one from an end into the block. It is estimated from heads and
// tails, after Balas and Vazacopoulos. Making it reorders only the stretch of the topological order that it spans.
#include "chains.cuh"
#include "common.cuh"
#include "jobshop/floor.cuh"
#include "jobshop/graph.cuh"
#include "random.cuh"

// `struct Routes` is declared from its description in cpu_fallback/jobshop/blocks.py.

struct Paths {
  Time* end;      // [operation], its earliest
  Time* tail;     // the longest path from its start
  int* position;  // in the topological order
  int* critical;
  int* banned_until;  // [operation, seat]: until when it may not come before that one again
  Time* new_start;
};

// The operation at `source` of the critical path goes just past the one at `target`.
struct Choice {
  int source;
  int target;
  Time estimate;
  int seen;  // equally good moves so far
};

// After a change between these positions of the topological order.
DEVICE void update_paths(const Floor& floor, const Routes& routes, const Bench& bench, const Paths& paths, int low,
                         int high) {
  const Orders orders = bench.now;
  Time* end = paths.end;
  Time* tail = paths.tail;
  for (int position = low; position < floor.operations; ++position) {
    const int operation = orders.sorted[position];
    const Time start =
        greater(greater(end[routes.previous[operation]], end[orders.before[operation]]), floor.release[operation]);
    end[operation] = start + floor.duration[operation];
  }
  for (int position = high; position >= 0; --position) {
    const int operation = orders.sorted[position];
    tail[operation] = greater(tail[routes.next[operation]], tail[orders.after[operation]]) + floor.duration[operation];
  }
}

// A random one. Returns its length.
DEVICE int trace_critical_path(const Floor& floor, const Routes& routes, const Bench& bench, const Paths& paths,
                               Random& random) {
  int operation = NONE, seen = 0, length = 0;
  Time makespan = -1;
  for (int job = 0; job < floor.jobs; ++job) {
    const int opener = floor.first_operation[job];
    const Time span = floor.release[opener] + paths.tail[opener];
    if (span >= makespan) {
      seen = span == makespan ? seen + 1 : 1;
      operation = seen == 1 || below(random, seen) == 0 ? opener : operation;
      makespan = span;
    }
  }
  while (operation < floor.nodes) {
    paths.critical[length] = operation;
    ++length;
    const int in_job = routes.next[operation], on_machine = bench.now.after[operation];
    const Time lead = paths.tail[on_machine] - paths.tail[in_job];
    operation = lead > 0 || (lead == 0 && below(random, 2) == 0) ? on_machine : in_job;
  }
  return length;
}

// Whether no path can join the two through the moved operation's own job.
DEVICE bool is_safe(const Floor& floor, const Routes& routes, const Paths& paths, int moved, int passed,
                    bool forwards) {
  const int kin = forwards ? routes.next[moved] : routes.previous[moved];
  const Time* reach = forwards ? paths.tail : paths.end;
  if (kin >= floor.nodes) return true;
  return reach[passed] + (floor.machine_of[kin] == floor.machine_of[moved] ? 0 : floor.duration[kin]) > reach[kin];
}

// The longest path through the operations that the move reorders.
DEVICE Time estimate(const Floor& floor, const Routes& routes, const Bench& bench, const Paths& paths, int source,
                     int target) {
  const int low = lesser(source, target), high = greater(source, target);
  const int step = source < target ? 1 : -1;
  Time clock = paths.end[bench.now.before[paths.critical[low]]];
  Time tail = paths.tail[bench.now.after[paths.critical[high]]];
  for (int index = low; index <= high; ++index) {
    const int operation = paths.critical[index == target ? source : index + step];
    paths.new_start[index] = greater(greater(clock, paths.end[routes.previous[operation]]), floor.release[operation]);
    clock = paths.new_start[index] + floor.duration[operation];
  }
  Time longest = 0;
  for (int index = high; index >= low; --index) {
    const int operation = paths.critical[index == target ? source : index + step];
    tail = greater(tail, paths.tail[routes.next[operation]]) + floor.duration[operation];
    longest = greater(longest, paths.new_start[index] + tail);
  }
  return longest;
}

DEVICE int ban_of(const Floor& floor, const Routes& routes, int one, int other) {
  return one * floor.busiest + routes.seat[other];
}

DEVICE bool is_tabu(const Floor& floor, const Routes& routes, const Paths& paths, int source, int target, int step) {
  const int moved = paths.critical[source];
  bool tabu = false;
  for (int index = lesser(source + 1, target); index < greater(source, target + 1); ++index) {
    const int other = paths.critical[index];
    const int ban = source < target ? ban_of(floor, routes, other, moved) : ban_of(floor, routes, moved, other);
    tabu |= paths.banned_until[ban] > step;
  }
  return tabu;
}

// The best that is not tabu or would beat the `record`, and failing that any.
DEVICE Choice choose_move(const Floor& floor, const Routes& routes, const Bench& bench, const Paths& paths, int length,
                          int step, Time record, Random& random) {
  Choice best{NONE, NONE, NEVER, 0};
  int begin = 0;
  while (begin < length) {
    int end = begin;
    while (end + 1 < length && bench.now.after[paths.critical[end]] == paths.critical[end + 1]) ++end;
    // For each inner operation: to the back, to the front, the first past it, the last past it.
    for (int option = 0; option < 4 * (end - begin); ++option) {
      const int offset = option >> 2, form = option & 3;
      const int source = form == 0 ? begin + offset : form == 1 ? end - offset : form == 2 ? begin : end;
      const int target = form == 0 ? end : form == 1 ? begin : form == 2 ? end - offset : begin + offset;
      const bool is_repeat = (form >= 2 && offset == 0) ||
                             (magnitude(source - target) == 1 && (form >= 2 || (form == 1 && end == begin + 1)));
      if (is_repeat ||
          !is_safe(floor, routes, paths, paths.critical[source], paths.critical[target], source < target)) {
        continue;
      }
      Time makespan = estimate(floor, routes, bench, paths, source, target);
      if (makespan > best.estimate) continue;
      if (makespan >= record && is_tabu(floor, routes, paths, source, target, step)) makespan = NEVER;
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

DEVICE void make_move(const Floor& floor, const Routes& routes, const Bench& bench, const Paths& paths,
                      const Choice& choice, int banned_until) {
  const Orders orders = bench.now;
  const bool forwards = choice.source < choice.target;
  const int moved = paths.critical[choice.source], passed = paths.critical[choice.target];
  for (int index = lesser(choice.source + 1, choice.target); index < greater(choice.source, choice.target + 1);
       ++index) {
    const int other = paths.critical[index];
    const int ban = forwards ? ban_of(floor, routes, moved, other) : ban_of(floor, routes, other, moved);
    paths.banned_until[ban] = banned_until;
  }
  relink(orders, moved, forwards ? passed : orders.before[passed]);
  // Whatever now depends on the moved operation travels with it to the far end of the stretch.
  const int begin = paths.position[moved], end = paths.position[passed];
  const int step = forwards ? 1 : -1;
  const int* in_job = forwards ? routes.previous : routes.next;
  const int* on_machine = forwards ? orders.before : orders.after;
  int* travels = bench.counted;
  int* travellers = bench.listed;
  int count = 0, write = begin;
  for (int offset = 0; offset <= magnitude(end - begin); ++offset) {
    const int operation = orders.sorted[begin + step * offset];
    const int goes = (int(offset == 0) | travels[in_job[operation]]) | travels[on_machine[operation]];
    travels[operation] = goes;
    travellers[count] = operation;
    orders.sorted[write] = operation;
    paths.position[operation] = write;
    count += goes;
    write += step * (1 - goes);
  }
  for (int index = 0; index < count; ++index) {
    travels[travellers[index]] = 0;
    orders.sorted[write] = travellers[index];
    paths.position[travellers[index]] = write;
    write += step;
  }
  update_paths(floor, routes, bench, paths, lesser(begin, end), greater(begin, end));
}

THREAD_PER_ROW void tabu_walk(int rows, const Floor floor, int* ints, Time* times, Cost* costs, int* best_solutions,
                              Cost* best_scores, int* solutions, Cost* scores, Long* counts, const double* heats,
                              const double* exponentials, int steps, Key key, const Routes routes, int* bans) {
  const int row = thread_row();
  if (row >= rows) return;
  const Bench bench = bench_of(floor, ints, times, costs, row);
  int* own_bans = row_of(bans, row, floor.operations * floor.busiest);
  const Paths paths{bench.saved.start,  bench.latest, bench.saved.sorted,
                    bench.saved.before, own_bans,     bench.spare_times};
  int* best = row_of(best_solutions, row, floor.operations);
  Cost* best_score = row_of(best_scores, row, floor.columns);
  int* solution = row_of(solutions, row, floor.operations);
  Random random{row_key(key, row)};
  Time record = NEVER;
  load(floor, bench.now, solution);
  evaluate(floor, bench);
  for (int node = 0; node < floor.nodes + floor.machines; ++node) {
    paths.end[node] = 0;
    paths.tail[node] = 0;
    bench.counted[node] = 0;
  }
  for (int position = 0; position < floor.operations; ++position) {
    paths.position[bench.now.sorted[position]] = position;
  }
  for (int ban = 0; ban < floor.operations * floor.busiest; ++ban) paths.banned_until[ban] = 0;
  update_paths(floor, routes, bench, paths, 0, floor.operations - 1);
  for (int step = 0; step <= steps; ++step) {
    const int length = trace_critical_path(floor, routes, bench, paths, random);
    const Time makespan = floor.release[paths.critical[0]] + paths.tail[paths.critical[0]];
    if (floor.makespan_weight[1] * makespan < best_score[1]) {
      best_score[1] = floor.makespan_weight[1] * makespan;
      store(floor, bench.now, best);
    }
    record = lesser(record, makespan);
    const Choice choice = choose_move(floor, routes, bench, paths, step < steps ? length : 0, step, record, random);
    if (choice.source != NONE) {
      make_move(floor, routes, bench, paths, choice, step + 1 + routes.tenure + below(random, routes.tenure_spread));
    }
  }
  evaluate(floor, bench);
  hand_in(floor, bench, solution, row_of(scores, row, floor.columns), true);
  report(counts, row, steps, steps, 0);
}
