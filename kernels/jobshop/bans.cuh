// The tabu list: a hash table of orders that may not return. A new ban takes the cell of an old one.
//
// A ban names an operation and a node that it may not come before. That of a machine's closing bans the machine, and
// the operation itself every other machine.
#pragma once
#include "random.cuh"
#include "jobshop/paths.cuh"

DEVICE int pair_of(int one, int other) { return one << 16 | other; }

DEVICE int cell_of(int pair) { return Long(unsigned(pair) * GOLDEN_32) * BANS >> 32; }

DEVICE void ban(Long* bans, int one, int other, int until) {
  bans[cell_of(pair_of(one, other))] = Long(until) << 32 | pair_of(one, other);
}

DEVICE bool is_banned(const Long* bans, int one, int other, int step) {
  const Long entry = bans[cell_of(pair_of(one, other))];
  return int(entry) == pair_of(one, other) && int(entry >> 32) > step;
}

// The next segment counts its steps from 0.
DEVICE void age_bans(Long* bans, int steps) {
  for (int cell = lane(); cell < BANS; cell += WARP) bans[cell] = greater(0, bans[cell] - (Long(steps) << 32));
}
