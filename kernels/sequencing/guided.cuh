// Draws moves as the annealing of the unrelated machines thesis does.
#pragma once
#include "common.cuh"
#include "random.cuh"
#include "sequencing/move.cuh"
#include "sequencing/proposals.cuh"
#include "sequencing/shop.cuh"
#include "sequencing/tour.cuh"

// One that has jobs: the first from a random one on, or the first of those that end last.
DEVICE int source_machine(const Shop& shop, const Tour& tour, bool longest, Random& random) {
  int machine = below(random, machine_count(shop)), chosen = -1;
  for (int turn = 0; turn < machine_count(shop); ++turn) {
    if (tour.stop[machine] > first_slot(shop, machine) && (chosen < 0 || tour.span[machine] > tour.span[chosen])) {
      chosen = machine;
      if (!longest) break;
    }
    machine = machine + 1 < shop.machines ? machine + 1 : 0;
  }
  return chosen;
}

// The slot after the machine's last late job, or after its last job if none is late.
DEVICE int after_last_tardy(const Shop& shop, const Tour& tour, int machine) {
  for (int slot = tour.stop[machine] - 1; slot >= first_slot(shop, machine); --slot) {
    if (shop.has_tardiness && tour.end[tour.order[slot]] > shop.wanted_by[tour.order[slot]]) return slot + 1;
  }
  return tour.stop[machine];
}

DEVICE int block_length(const Tactics& tactics, bool is_block, Random& random) {
  return is_block ? 2 + below(random, tactics.longest_block - 1) : 1;
}

DEVICE Move propose_guided(const Shop& shop, const Tactics& tactics, const Tour& tour, Random& random) {
  const bool between = chance(random, tactics.between);
  const bool swap = chance(random, tactics.swap), is_block = chance(random, tactics.block);
  const bool on_tardy = chance(random, tactics.on_tardy);
  const int machine = source_machine(shop, tour, chance(random, tactics.on_longest), random);
  const int low = first_slot(shop, machine);
  const int begin = low + below(random, (on_tardy ? after_last_tardy(shop, tour, machine) : tour.stop[machine]) - low);
  const int end = lesser(begin + block_length(tactics, is_block, random), tour.stop[machine]);
  const int first_option = shop.eligible_from[tour.order[begin]];
  int other = machine;
  const int options = shop.eligible_from[tour.order[begin] + 1] - first_option;
  if (between && options > 1) {
    other = shop.eligible[first_option + below(random, options - 1)];
    other = other == machine ? shop.eligible[first_option + options - 1] : other;
  }
  const int other_low = first_slot(shop, other);
  int other_high = tour.stop[other];
  if (swap) {
    const int at = other_low + below(random, other_high - other_low);
    return ordered(machine, begin, end, other, at, lesser(at + block_length(tactics, is_block, random), other_high));
  }
  if (other == machine && on_tardy && begin > low) other_high = begin - 1;
  const int at = other_low + below(random, other_high - other_low + 1);
  return ordered(machine, begin, end, other, at, at);
}
