// Anneals a shop with buffers by relocations, which are priced incrementally.
#include "chains.cuh"
#include "jobshop/graph.cuh"
#include "jobshop/relocations.cuh"
#include "jobshop/sorting.cuh"

// The makespan and the longest tardiness that the state has now.
DEVICE void aim_below(const JobShopData& data, const ShopPrices& prices, const Relocating& state,
                      const Segment& segment, int row) {
  const Orders& orders = state.work.now;
  const Seed seed = step_seed(segment, row, -1);
  state.targets[LAST_END] = makespan_of(data, orders) - draw_margin(prices.makespan_margin, seed);
  state.targets[LONGEST_TARDINESS] =
      greater(0, max_tardiness_of(data, orders) - draw_margin(prices.tardiness_margin, seed));
}

DEVICE void price_all(const JobShopData& data, const ShopPrices& prices, const Relocating& state) {
  const Orders& orders = state.work.now;
  for (int operation = 0; operation < data.operations; ++operation) {
    const Span span{orders.start[operation], end_of(data, orders, operation)};
    state.price[operation] = price_of(data, prices, state, orders, operation, span);
  }
}

THREAD_PER_ROW void anneal(int rows, const JobShopData data, const Rows<Relocating> scratch, const Rows<Chain> chains,
                           const Segment segment, const ShopPrices prices, const Relocations moves) {
  const int row = thread_row();
  if (row >= rows || is_finished(segment, row)) return;
  const Chain chain = chains[row];
  const Relocating state = scratch[row];
  const Workspace work = state.work;
  const bool has_targets = data.counts_makespan || data.counts_max_tardiness;
  const Cooling cooling = cooling_of(chain, 1.0);
  Counts counts = counts_so_far(chain, segment);
  if (!segment.resumes) {
    if (has_targets) {
      load(data, work.now, chain.best.solution);
      evaluate(data, work);
      aim_below(data, prices, state, segment, row);
    }
    const int* order = list_by_start(data, work, chain.current.solution);
    for (int rank = 0; rank < data.operations; ++rank) {
      work.now.sorted[rank] = order[rank];
      work.rank[order[rank]] = rank;
      state.stale[rank >> WORD_BITS] = 0;
    }
    state.last_stale[0] = 0;
    price_all(data, prices, state);
  }
  while (goes_on(segment, counts)) {
    if ((counts.tried + 1) % moves.sorting_steps == 0) sort_by_start(data, work);
    Random random{step_seed(segment, row, counts.tried)};
    const double limit = tolerance(temperature_at(cooling, segment, counts.tried), segment, random);
    const int relocated = make_move(data, moves, state, random);
    const Retimed retimed = retime(data, prices, moves, state, mark_relocated(data, moves, state, relocated), limit);
    const bool is_accepted = retimed.change <= limit;
    if (!is_accepted) {
      restore_times(data, state, retimed.operations);
      restore_places(data, state, relocated);
    } else if (retimed.has_gain) {
      write_score(data, work.now, work.score);
      if (is_better(work.score, chain.best.score, data.columns)) {
        copy_row(chain.best.score, work.score, data.columns);
        store(data, work.now, chain.best.solution);
        if (has_targets) {
          aim_below(data, prices, state, segment, row);
          price_all(data, prices, state);
        }
      }
    }
    counts = after_step(counts, is_accepted && retimed.change != 0, is_accepted && retimed.change > 0);
  }
  if (!has_steps_left(segment, counts)) write_individual(data, work, chain.current, true);
  write_counts(chain, segment, row, counts, !has_steps_left(segment, counts));
}
