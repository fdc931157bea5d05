// The moves of one critical operation, each estimated from heads and tails as the longest path that it changes.
//
// On its own machine these are the N7 moves: it goes to an end of its block, or one from an end comes to its side. On
// another it may go to any place, after Mastrolilli and Gambardella.
#pragma once
#include "jobshop/bans.cuh"
#include "jobshop/paths.cuh"
#include "random.cuh"

constexpr int FORMS = 4;                                       // of N7
constexpr int FORMS_WITH_SETUPS = 6;                           // the others go to random places in the block
constexpr int NEARBY = 2;                                      // how many places more, on either side, may save a setup
constexpr Tick TABU = Tick(~0ull >> (65 - 8 * sizeof(Tick)));  // the greatest

struct Step {
  int number;
  Seed seed;
  Cost record;  // a shift that beats it is never tabu
  Long* bans;
};

struct Choice {
  Tick estimate = TABU;
  unsigned lot = 0;  // which settles ties, in whatever order moves are looked at
  int moved = NONE;
  int option = NONE;
  int behind = NONE;
};

struct Block {
  int begin;
  int end;  // its last operation
};

DEVICE Choice better_of(const Choice& best, const Step& step, Tick estimate, int moved, int option, int behind) {
  const unsigned lot = gene_bits(step.seed, pair_of(moved, behind));
  const bool wins = best.moved == NONE || estimate < best.estimate || (estimate == best.estimate && lot < best.lot);
  return wins ? Choice{estimate, lot, moved, option, behind} : best;
}

// False if no path can lead from one operation to the other.
DEVICE bool may_reach(const Paths& paths, int one, int other) {
  const bool is_early = paths.end[one] + paths.duration[other] <= paths.end[other];
  return (one == other) | (is_early & (paths.tail[one] >= paths.duration[one] + paths.tail[other]));
}

DEVICE bool may_follow(const JobShopData& data, const Window& window, const Paths& paths, int moved, int node) {
  return (greater(window.next[moved], node) >= data.window) | !may_reach(paths, window.next[moved], node);
}

DEVICE bool may_precede(const JobShopData& data, const Window& window, const Paths& paths, int moved, int node) {
  return (greater(window.previous[moved], node) >= data.window) | !may_reach(paths, node, window.previous[moved]);
}

// Of a shift, by the path through all that it reorders. This rules out most in constant time.
DEVICE Tick least_estimate(const JobShopData& data, const Window& window, const Paths& paths, int source, int target) {
  const int low = paths.critical[lesser(source, target)], high = paths.critical[greater(source, target)];
  const int first = paths.critical[source < target ? source + 1 : source];
  const int last = paths.critical[source < target ? source : source - 1];
  const Tick head = greater(paths.end[paths.before[low]], job_head(window, paths, first));
  const Tick tail = greater(paths.tail[paths.after[high]], job_tail(window, paths, last));
  return data.has_setup_time ? 0 : head + paths.end[high] - paths.end[low] + paths.duration[low] + tail;
}

// The operation at `source` of the critical path goes just past the one at `target`.
DEVICE Tick shift_estimate(const JobShopData& data, const Window& window, const Paths& paths, int source, int target) {
  const int low = lesser(source, target), high = greater(source, target), direction = source < target ? 1 : -1;
  const int machine = data.has_setup_time ? data.machine_of[paths.option[paths.critical[low]]] : 0;
  int before = paths.before[paths.critical[low]];
  Tick clock = paths.end[before], longest = 0;
  for (int index = low; index <= high; ++index) {
    const int operation = paths.critical[index == target ? source : index + direction];
    clock += setup_between(data, window, machine, before, operation);
    clock = greater(clock, job_head(window, paths, operation)) + paths.duration[operation];
    longest = greater(longest, clock + job_tail(window, paths, operation));
    before = operation;
  }
  const int after = paths.after[paths.critical[high]];
  return greater(longest, clock + setup_between(data, window, machine, before, after) + paths.tail[after]);
}

DEVICE bool is_shift_tabu(const Paths& paths, const Step& step, int source, int target) {
  const int moved = paths.critical[source];
  for (int index = lesser(source + 1, target); index < greater(source, target + 1); ++index) {
    const int other = paths.critical[index];
    if (is_banned(step.bans, source < target ? other : moved, source < target ? moved : other, step.number))
      return true;
  }
  return false;
}

DEVICE Choice try_shift(const JobShopData& data, const Window& window, const Paths& paths, const Step& step, int source,
                        int target, const Choice& best) {
  const int moved = paths.critical[source], passed = paths.critical[target];
  const bool is_safe = source < target ? may_follow(data, window, paths, moved, passed)
                                       : may_precede(data, window, paths, moved, passed);
  if (!is_safe | (least_estimate(data, window, paths, source, target) > best.estimate)) return best;
  Tick estimate = shift_estimate(data, window, paths, source, target);
  if (estimate > best.estimate) return best;
  if (data.makespan_weight[1] * estimate >= step.record && is_shift_tabu(paths, step, source, target)) estimate = TABU;
  return better_of(best, step, estimate, moved, paths.option[moved], source < target ? passed : paths.before[passed]);
}

// The operation at `index` goes to the back or the front of its block, or the first or the last goes past it.
DEVICE Choice try_form(const JobShopData& data, const Window& window, const Paths& paths, const Step& step,
                       const Block& block, int index, int form, const Choice& best) {
  const auto [begin, end] = block;
  const int source = form == 2 ? begin : form == 3 ? end : index;
  int target = form == 0 ? end : form == 1 ? begin : index;
  if (form >= FORMS) target = begin + int(Long(gene_bits(step.seed + form, index)) * (end - begin + 1) >> 32);
  const bool is_inner = magnitude(source - target) > 1 && index != begin && index != end;
  const bool is_repeat = (form == 1 && end == begin + 1) || (2 <= form && form < FORMS && !is_inner);
  return source == target || is_repeat ? best : try_shift(data, window, paths, step, source, target, best);
}

// Places range from the last that does not delay its start to the first that does not lengthen its tail.
//
// Its estimate knows nothing of the machine that it leaves, so no record lifts a ban.
DEVICE Choice try_machine(const JobShopData& data, const Window& window, const Paths& paths, const Step& step,
                          int moved, int option, Choice best) {
  const int machine = data.machine_of[option], nearby = NEARBY * data.has_setup_time,
            first = window.listed_from[machine];
  const Tick duration = Tick(data.duration[option]), head = job_head(window, paths, moved),
             tail = job_tail(window, paths, moved);
  if (option == paths.option[moved] || window.opens[machine] == CLOSED || head + duration + tail > best.estimate)
    return best;
  const bool is_tabu = is_banned(step.bans, moved, closing_of(data, machine), step.number) |
                       is_banned(step.bans, moved, moved, step.number);
  int low = first;
  for (int high = paths.listed_to[machine]; low < high;) {
    const int middle = (low + high) >> 1;
    const bool is_done = paths.end[paths.listed[middle]] <= head;
    low = is_done ? middle + 1 : low;
    high = is_done ? high : middle;
  }
  int behind = low - nearby > first ? paths.listed[low - nearby - 1] : opening_of(data, machine);
  int further = nearby + lesser(nearby, low - first);
  while (behind < closing_of(data, 0) && further >= 0 && paths.end[behind] + duration + tail <= best.estimate) {
    const int ahead = paths.after[behind];
    const Tick start = greater(head, paths.end[behind] + setup_between(data, window, machine, behind, moved));
    const Tick estimate =
        start + duration + greater(tail, setup_between(data, window, machine, moved, ahead) + paths.tail[ahead]);
    if (may_follow(data, window, paths, moved, behind) & may_precede(data, window, paths, moved, ahead)) {
      best = better_of(best, step, is_tabu ? TABU : estimate, moved, option, behind);
    }
    further -= paths.tail[ahead] <= tail;
    behind = ahead;
  }
  return best;
}
