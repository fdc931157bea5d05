// Times and prices only those operations of a shop with buffers that a move reaches, in their topological order.
#pragma once
#include "jobshop/appending.cuh"
#pragma views gpu_sched.problems.jobshop.relocation_views

struct Retimed {
  int operations;
  double change;
  bool has_gain;  // without which the score is no better
};

DEVICE double job_price(const JobShopData& data, const ShopPrices& prices, const Relocating& state, int job,
                        const Span& span) {
  const Time time = job < data.real_jobs ? span.end : span.start;
  double price = 0.0;
  for (int kink = prices.kink_from[job]; kink < prices.kink_from[job + 1] && time > prices.kink_at[kink]; ++kink) {
    price += prices.kink_slope[kink] * (time - prices.kink_at[kink]) + prices.kink_jump[kink];
  }
  if (data.counts_makespan && job < data.real_jobs)
    price += prices.makespan * greater(0, time - state.targets[LAST_END]);
  if (data.counts_max_tardiness) {
    price += prices.max_tardiness * greater(0, time - data.due[job] - state.targets[LONGEST_TARDINESS]);
  }
  return price;
}

DEVICE double price_of(const JobShopData& data, const ShopPrices& prices, const Relocating& state, const Orders& orders,
                       int operation, const Span& span) {
  const int job = data.job_of[operation], option = option_of(data, orders, operation);
  double price = data.scored[job] == operation ? job_price(data, prices, state, job, span) : 0.0;
  if (data.counts_setups) {
    const int entry = own_setup_entry(data, orders, operation);
    price += prices.setup_time * data.setup_time[entry];
    price += data.has_setup_cost ? prices.setup_cost * data.setup_cost[entry] : 0.0;
  }
  if (data.is_frozen && data.has_begun[operation] && span.start > data.release[operation]) {
    price += prices.violation * data.pin_fee;
  }
  if (data.has_last_fits) price += prices.violation * misfit(data, option, span);
  if (data.counts_moves) price += prices.move * move_of(data, option, span.start);
  return price;
}

DEVICE Span earliest_span(const JobShopData& data, const Orders& orders, int operation) {
  const int option = option_of(data, orders, operation), behind = orders.before[operation];
  const Time setup = setup_before(data, orders, behind, option);
  Time ready =
      greater(ready_at(data, orders, operation), end_of_setup(data, option, end_of(data, orders, behind), setup));
  if (data.is_frozen) ready = greater(ready, release_of(data, operation, option, setup));
  return span_of(data, option, ready);
}

DEVICE void mark_stale(const JobShopData& data, const Relocating& state, int operation) {
  if (operation < data.operations) {
    const int rank = state.work.rank[operation];
    state.stale[rank >> WORD_BITS] |= 1LL << (rank & WORD_MASK);
    state.last_stale[0] = greater(state.last_stale[0], rank);
  }
}

DEVICE void mark_followers(const JobShopData& data, const Relocations& moves, const Relocating& state, int operation) {
  for (int index = moves.followers_from[operation]; index < moves.followers_from[operation + 1]; ++index) {
    mark_stale(data, state, moves.followers[index]);
  }
}

// That which has a new neighbour, and past any maintenance the one whose setup changes.
DEVICE void mark_setup(const JobShopData& data, const Relocating& state, int operation) {
  mark_stale(data, state, operation);
  while (data.family[operation] == NONE) {
    operation = state.work.now.after[operation];
    mark_stale(data, state, operation);
  }
}

// It gives up on a loss that is far past the limit, once it has seen all that the move has changed directly.
DEVICE Retimed retime(const JobShopData& data, const ShopPrices& prices, const Relocations& moves,
                      const Relocating& state, int first_rank, double limit) {
  const Orders& orders = state.work.now;
  const Undo& undo = state.undo;
  const int last_changed = state.last_stale[0];
  Retimed total{0, 0.0, false};
  for (int word = first_rank >> WORD_BITS; word <= state.last_stale[0] >> WORD_BITS;) {
    const unsigned bits = unsigned(state.stale[word]);
    if (bits == 0) {
      ++word;
      continue;
    }
    state.stale[word] = bits & (bits - 1);
    const int rank = (word << WORD_BITS) + lowest_bit(bits);
    if (rank > last_changed && total.change > limit + prices.recovery) {
      state.stale[word] = 0;
      continue;
    }
    const int operation = orders.sorted[rank];
    const Span old{orders.start[operation], end_of(data, orders, operation)},
        span = earliest_span(data, orders, operation);
    const double old_price = state.price[operation], price = price_of(data, prices, state, orders, operation, span);
    undo.retimed[total.operations] = operation;
    undo.start[total.operations] = old.start;
    undo.end[total.operations] = old.end;
    undo.price[total.operations] = old_price;
    total = {total.operations + 1, total.change + (price - old_price), total.has_gain || price < old_price};
    set_span(data, orders, operation, span);
    state.price[operation] = price;
    if (span.end != old.end) {
      mark_stale(data, state, orders.after[operation]);
      mark_followers(data, moves, state, operation);
    }
  }
  state.last_stale[0] = 0;
  return total;
}

DEVICE void restore_times(const JobShopData& data, const Relocating& state, int count) {
  const Undo& undo = state.undo;
  for (int index = 0; index < count; ++index) {
    set_span(data, state.work.now, undo.retimed[index], {undo.start[index], undo.end[index]});
    state.price[undo.retimed[index]] = undo.price[index];
  }
}
