// Cuts a schedule into windows that chains improve at once.
//
// A window is the same share of every machine's jobs. Its last ones stay in place, so that no setup depends on two
// windows. What follows them is priced by two chords, which reach as far as all windows together may shift it. Where
// costs are convex, the joined schedule then gains at least what the windows have counted on.
#pragma once
#include "sequencing/costs.cuh"
#include "sequencing/retiming.cuh"
#include "sequencing/state.cuh"
#include "team.cuh"

// The slots from `begin` on.
DEVICE void price_tail(const SequencingData& data, const Prices& prices, const ChainState& state, int machine,
                       int begin, Time reach) {
  const int last = state.order[begin - 1];
  Long delayed = 0, advanced = 0;
  for (int slot = begin + lane(); slot < state.stop[machine]; slot += WARP) {
    const int job = state.order[slot];
    delayed += date_price(data, prices, state, machine, job, state.end[job] + reach) - state.price[job];
    if (!data.waits || slot < state.busy_end[last]) {
      advanced += date_price(data, prices, state, machine, job, state.end[job] - reach) - state.price[job];
    }
  }
  const Long saving = -team_sum(advanced) / reach, loss = team_sum(delayed) / reach;
  if (!is_leader()) return;
  state.first_span[machine] = span_of(data, machine, last, state.end[last]);
  state.span_price[machine] += saving;
  state.overrun_price[machine] = greater(0, loss - saving);
}

// The state holds the whole schedule. `chain.current` receives the window, for the state to load next.
DEVICE void narrow_to_window(const SequencingData& data, const Prices& prices, const ChainState& state,
                             const Chain& chain) {
  int* window = chain.current.solution;
  int count = 0;
  const Time reach = prices.leeway * (WHOLE_SCHEDULE / greater(1, chain.window[1] - chain.window[0]));
  for (int machine = 0; machine < machine_count(data); ++machine) {
    const int first = first_slot(data, machine);
    const int begin = first + Long(state.stop[machine] - first) * chain.window[0] / WHOLE_SCHEDULE;
    const int end = first + Long(state.stop[machine] - first) * chain.window[1] / WHOLE_SCHEDULE;
    count = copy_slots(state, window, count, begin, end);
    if (data.dated && begin < end) price_tail(data, prices, state, machine, end, reach);
    by_leader([&] {
      window[data.jobs + machine] = count;
      state.order[first - 1] = state.order[begin - 1];
    });
  }
  team_fill(state.slot, -1, data.jobs);
  team_copy(state.members, window, count);
  if (is_leader()) {
    state.size[0] = count;
    state.anchored[0] = chain.window[1] < WHOLE_SCHEDULE;
  }
}
