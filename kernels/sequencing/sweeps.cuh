// Finds the best move of one job on one machine, among all that add little to its changeovers.
//
// The moves come in series: for each cheap predecessor, every block that opens with the job and goes behind that one;
// then the job's shifts, forwards and back; and then its swaps. Lanes take the moves of all series in turn.
#pragma once
#include "sequencing/move.cuh"
#include "sequencing/pricing.cuh"
#include "sequencing/proposals.cuh"
#include "team.cuh"

constexpr int OTHER_SERIES = 4;
static_assert(CANDIDATES + OTHER_SERIES <= WARP, "a lane holds one series");

// Its k-th move is `first` with k added to those of its four edges that slide.
struct Series {
  Move first;
  int slides;  // a bit for each edge
  int length;
  Long limit;
};

struct Found {
  Move move;
  Long change;
  int tried;
};

DEVICE Series series_of(const SequencingData& data, const Sweep& sweep, const ChainState& state, int job, int number) {
  const int slot = state.slot[job], stop = state.stop[0], other = number - sweep.candidates;
  if (other < 0) {
    const int before = sweep.cheap_after[CANDIDATES * job + number];
    const int at = before != data.jobs ? state.slot[before] + 1 : 1;
    if (at <= slot) return {{0, at, at, 0, slot, slot + 1}, 0b1000, at < slot ? stop - slot : 0, sweep.block_limit};
    return {{0, slot, slot + 1, 0, at, at}, 0b0010, at - slot - 1, sweep.block_limit};
  }
  if (other == 0) return {{0, slot, slot + 1, 0, slot + 2, slot + 2}, 0b1100, stop - slot - 1, sweep.shift_limit};
  if (other == 1) return {{0, 1, 1, 0, slot, slot + 1}, 0b0011, slot - 1, sweep.shift_limit};
  if (other == 2)
    return {{0, slot, slot + 1, 0, slot + 2, slot + 3}, 0b1100, greater(0, stop - slot - 2), sweep.swap_limit};
  return {{0, 1, 2, 0, slot, slot + 1}, 0b0011, other == 3 ? greater(0, slot - 2) : 0, sweep.swap_limit};
}

DEVICE Move move_of(const Series& series, int index) {
  return {0,
          series.first.begin + index * (series.slides & 1),
          series.first.end + index * (series.slides >> 1 & 1),
          0,
          series.first.other_begin + index * (series.slides >> 2 & 1),
          series.first.other_end + index * (series.slides >> 3)};
}

// Some jobs lie between the two blocks, and the first, the second or neither of those is empty.
DEVICE Long added_changeovers(const SequencingData& data, const Prices& prices, const ChainState& state,
                              const Move& move) {
  const auto between = [&](int slot, int next_slot) {
    return changeover_price(data, prices, 0, state.order[slot], state.order[next_slot]);
  };
  const int a = move.begin, c = move.other_begin, d = move.other_end, b = a == move.end ? c : move.end;
  // If one is empty, two stretches that meet at `b` trade places.
  const Long added = a == move.end || c == d
                         ? between(a - 1, b) + between(d - 1, a)
                         : between(a - 1, c) + between(d - 1, b) + between(c - 1, a) - between(c - 1, c);
  return added + between(b - 1, d) - between(a - 1, a) - between(b - 1, b) - between(d - 1, d);
}

// The first of those that gain most, if any gains.
DEVICE Found best_move(const SequencingData& data, const Prices& prices, const Sweep& sweep, const ChainState& state,
                       int job) {
  const Series held = series_of(data, sweep, state, job, lane());
  const int held_end = team_prefix_sum(held.length);
  Found best{no_move(), 0, from_lane(held_end, WARP - 1)};
  for (int first = 0; first < best.tried; first += WARP) {
    const int index = lesser(first + lane(), best.tried - 1);
    const int number = team_search(held_end, index);
    const Series series = from_lane(held, number);
    const Move own = move_of(series, index - from_lane(held_end, number) + series.length);
    const bool is_cheap = first + lane() == index && added_changeovers(data, prices, state, own) <= series.limit;
    if (!team_any(is_cheap)) continue;
    const Long estimate = price_move(data, prices, state, own, false, 0);
    for (unsigned hopeful = lanes_where(is_cheap && estimate < best.change); hopeful;) {
      const Move move = from_lane(own, first_lane(hopeful));
      Long price = from_lane(estimate, first_lane(hopeful));
      if (data.dated || data.waits) price = price_move(data, prices, state, move, true, best.change - 1 - price);
      if (price < best.change) best = {move, price, best.tried};
      hopeful = without_first(hopeful) & lanes_where(estimate < best.change);
    }
  }
  return best;
}
