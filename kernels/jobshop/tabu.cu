// Tabu search for the makespan of a shop with buffers. A step makes the best move of a random critical path.
#include "chains.cuh"
#include "jobshop/estimates.cuh"
#include "team_scratch.cuh"

// Where a longest path begins.
struct Source {
  Tick makespan;
  unsigned lot;
  int operation;
};

// The lane that holds the least value and, among those, the least lot.
DEVICE int least_lane(Tick value, unsigned lot, bool has_one) {
  const bool is_least = (value == team_min(value)) & has_one;
  const int own = int(lot ^ 0x80000000), least_lot = team_min(is_least ? own : 0x7FFFFFFF);
  return first_lane(lanes_where(is_least && own == least_lot));
}

// The first operation of each machine, and then the window's own sources.
DEVICE Source source_at(const JobShopData& data, const Window& window, const Paths& paths, Seed seed, int index) {
  const int opening = opening_of(data, lesser(index, data.machines - 1));
  const int operation = index < data.machines ? paths.after[opening] : window.sources[index - data.machines];
  const Tick length = index < data.machines ? paths.end[opening] + machine_tail(data, paths, opening)
                                            : window.lead[operation] + paths.tail[operation];
  return {operation < data.window ? length : -1, gene_bits(seed + 1, index), operation};
}

DEVICE Source critical_source(const JobShopData& data, const Window& window, const Paths& paths, Seed seed) {
  Source best{-1, 0, NONE};
  for (int index = lane(); index < data.machines + window.counts[1]; index += WARP) {
    const Source source = source_at(data, window, paths, seed, index);
    if (source.makespan > best.makespan || (source.makespan == best.makespan && source.lot < best.lot)) best = source;
  }
  return from_lane(best, least_lane(-best.makespan, best.lot, true));
}

struct Successors {
  int in_job;
  int on_machine;
  Tick lag;
};

DEVICE Successors successors_of(const JobShopData& data, const Window& window, const Paths& paths, int node) {
  const int operation = lesser(node, data.window - 1);
  return {window.next[operation], paths.after[operation], window.lag[operation]};
}

// Returns its length. Each lane keeps one operation of every 32, and they write them together.
DEVICE int follow_critical_path(const JobShopData& data, const Window& window, const Paths& paths, int operation,
                                Seed seed) {
  int length = 0;
  Successors next = successors_of(data, window, paths, operation);
  while (operation < data.window) {
    const int first = length;
    int own = 0;
    for (; operation < data.window && length < first + WARP; ++length) {
      // Both ways are looked down at once, so a step waits for one load.
      const Successors by_job = successors_of(data, window, paths, next.in_job);
      const Successors by_machine = successors_of(data, window, paths, next.on_machine);
      const Tick lead = paths.tail[next.on_machine] + own_setup(data, paths, next.on_machine) -
                        paths.tail[next.in_job] - next.lag + Tick(seed >> (length & 63) & 1);
      own = first + lane() == length ? operation : own;
      operation = lead > 0 ? next.on_machine : next.in_job;
      next = lead > 0 ? by_machine : by_job;
    }
    if (first + lane() < length) paths.critical[first + lane()] = own;
  }
  __syncwarp();
  return length;
}

DEVICE bool is_joined(const Paths& paths, int index, int length) {
  return index + 1 < length && paths.after[paths.critical[index]] == paths.critical[index + 1];
}

// Of the lane's own operation, among 32 from `first`. The first one's block began at `begin`.
DEVICE Block block_of(const Paths& paths, int first, int begin, int length) {
  const unsigned ends = lanes_where(!is_joined(paths, first + lane(), length));
  const unsigned earlier = ends & ((1u << lane()) - 1), later = ends >> lane();
  const auto is_end = [&](int index) { return !is_joined(paths, index, length); };
  const int last_end = ends >> (WARP - 1) ? 0 : team_find(first + WARP, length, is_end);
  return {earlier ? first + last_lane(earlier) + 1 : begin, later ? first + lane() + first_lane(later) : last_end};
}

// The best that is not tabu, and failing that any. Lanes take the operations, and share what they have to beat.
DEVICE Choice choose_move(const JobShopData& data, const Window& window, const Paths& paths, const Step& step,
                          int length) {
  Choice best;
  const auto share_estimate = [&] {
    const Tick least = team_min(best.estimate);
    if (least < best.estimate) best = {least, 0xFFFFFFFF, data.window};
  };
  for (int first = 0, begin = 0; first < length; first += WARP) {
    const int index = first + lane();
    const Block block = block_of(paths, first, begin, length);
    begin = from_lane(block.end == index ? index + 1 : block.begin, WARP - 1);
#pragma unroll 4
    for (int form = 0; form < (data.has_setup_time ? FORMS_WITH_SETUPS : FORMS); ++form) {
      if (index < length) best = try_form(data, window, paths, step, block, index, form, best);
      share_estimate();
    }
    // Then lanes take the options of those operations.
    const int own = paths.critical[lesser(index, length - 1)], operation = data.operation_of[paths.option[own]];
    const int count =
        data.flexible && index < length ? data.options_from[operation + 1] - data.options_from[operation] : 0;
    const int end = data.flexible ? team_prefix_sum(count) : 0, total = from_lane(end, WARP - 1);
    for (int entry = lane(); entry - lane() < total; entry += WARP) {
      const int owner = team_search(end, entry), moved = from_lane(own, owner);
      const int offset = from_lane(data.options_from[operation + 1] - end, owner);
      if (entry < total) best = try_machine(data, window, paths, step, moved, data.options[offset + entry], best);
      share_estimate();
    }
  }
  const int chosen = least_lane(best.estimate, best.lot, best.option != NONE);
  return chosen == NO_LANE ? Choice{} : from_lane(best, chosen);
}

DEVICE void ban_return(const JobShopData& data, const Tabu& tabu, const Paths& paths, const Step& step,
                       const Choice& choice, Random random) {
  const int moved = choice.moved, option = paths.option[moved];
  if (option != choice.option) {
    const int until = step.number + 1 + tabu.machine_tenure + below(random, tabu.machine_tenure);
    ban(step.bans, moved, closing_of(data, data.machine_of[option]), until);
    ban(step.bans, moved, moved, (step.number + until) / 2);
    return;
  }
  const int until = step.number + 1 + tabu.tenure + below(random, tabu.tenure_spread);
  if (paths.position[choice.behind] > paths.position[moved]) {
    for (int other = choice.behind; other != moved; other = paths.before[other]) ban(step.bans, moved, other, until);
  } else {
    for (int other = paths.after[choice.behind]; other != moved; other = paths.after[other])
      ban(step.bans, other, moved, until);
  }
}

// One step more than the segment has looks at the last move's makespan.
TEAM_PER_ROW void tabu_search(int rows, const JobShopData data, const Rows<Paths> scratch, const Rows<Chain> chains,
                              const Segment segment, const Rows<Window> windows, const Tabu tabu) {
  const int row = team_row();
  if (is_finished(segment, row)) return;
  const Chain chain = chains[row];
  const Paths paths = shared_scratch(scratch, row, segment.resumes);
  const Window window = windows[row * tabu.stride];
  const Steps steps = steps_within(segment, row, segment.steps + 1);
  const Cost weight = data.makespan_weight[1];
  if (!segment.resumes) load_paths(data, tabu, window, paths, chain.current.solution);
  Cost least = chain.best.score[1];
  for (int number = steps.begin; number < steps.end; ++number) {
    const Seed seed = step_seed(segment, row, number);
    const Source source = critical_source(data, window, paths, seed);
    if (weight * source.makespan < least) {
      least = weight * source.makespan;
      store_paths(data, paths, chain.best.solution);
      __syncwarp();
    }
    if (number == segment.steps) {
      by_leader([&] { chain.current.score[1] = weight * source.makespan; });
      store_paths(data, paths, chain.current.solution);
      age_bans(chain.bans, number);
      break;
    }
    const Step step{number, seed, least, chain.bans};
    const int length = follow_critical_path(data, window, paths, source.operation, seed);
    const Choice choice = choose_move(data, window, paths, step, length);
    if (choice.moved != NONE) by_leader([&] { ban_return(data, tabu, paths, step, choice, Random{seed}); });
    if (choice.moved != NONE) move_operation(data, window, paths, choice.moved, choice.option, choice.behind);
    __syncwarp();
  }
  const int moves = lesser(steps.end, segment.steps);
  by_leader([&] {
    chain.best.score[1] = least;
    write_counts(chain, segment, row, Counts{moves, moves, 0, 0}, steps.end > segment.steps);
  });
  if (steps.end <= segment.steps) keep_shared_scratch(scratch, row);
}
