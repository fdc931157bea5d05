// Anneals by exchanges of blocks that are priced incrementally: the local search of `auto`, and `anneal`.
#include "chains.cuh"
#include "random.cuh"
#include "sequencing/guided.cuh"
#include "sequencing/move.cuh"
#include "sequencing/pricing.cuh"
#include "sequencing/proposals.cuh"
#include "sequencing/retiming.cuh"
#include "sequencing/updating.cuh"
#include "sequencing/costs.cuh"
#include "sequencing/totals.cuh"
#include "sequencing/state.cuh"

constexpr double TINY = 1e-09;

// A few moves made at any price, then a descent around them. It is accepted or undone as one move.
//
// That crosses barriers which would take single moves far too high a temperature.
struct CompoundMove {
  int patience;  // failures that it has left; 0 between compound moves
  int kicks;     // that it has yet to make
  int touched;   // jobs so far, of which the latest are in `state.touched`
  double change;
};

DEVICE int job_for(const SequencingData& data, const Proposal& proposal, const ChainState& state,
                   const CompoundMove& compound, Random& random) {
  if (compound.patience > 0 && compound.touched > 0 && chance(random, proposal.focus)) {
    return state.touched[below(random, lesser(lesser(compound.touched, MOST_TOUCHED), data.jobs))];
  }
  return pick_job(data, proposal, state, random);
}

// Remember the jobs that the move gives a new predecessor.
DEVICE CompoundMove note_move(const SequencingData& data, const ChainState& state, const CompoundMove& compound,
                              const Move& move, double change, int patience) {
  int touched = compound.touched;
  for (int edge = 0; edge < 4; ++edge) {
    const int slot = edge == 0 ? move.begin : edge == 1 ? move.end : edge == 2 ? move.other_begin : move.other_end;
    if (state.order[slot] != data.jobs) {
      state.touched[touched % lesser(MOST_TOUCHED, data.jobs)] = state.order[slot];
      ++touched;
    }
  }
  return {patience, greater(0, compound.kicks - 1), touched, compound.change + change};
}

// Under `best` timing an estimate knows nothing of idle time, so it serves only within a busy period.
DEVICE bool can_estimate(const SequencingData& data, const ChainState& state, const Move& move) {
  if (!data.best_timing) return true;
  return is_within_machine(data, move) && state.busy_end[state.order[move.begin]] >= move.other_end;
}

// Jobs that are on time can be shuffled for free, but only in order of due date do they leave others room.
DEVICE bool breaks_due_date_order(const SequencingData& data, const ChainState& state, const Move& move) {
  if (!(data.has_tardiness && is_within_machine(data, move)) || data.has_setup_time || data.has_setup_cost) {
    return false;
  }
  return data.wanted_by[state.order[move.other_end - 1]] > data.wanted_by[state.order[move.begin]];
}

// The move's price, or any number above `accepted` if it is.
DEVICE PricedMove price_up_to(const SequencingData& data, const Prices& prices, const ChainState& state,
                              const Workspace& work, const Move& move, double accepted, Random& random) {
  const Window nothing{0, 0, 0, 0.0, 0};
  if (move.machine < 0) return {nothing, nothing, REFUSED};
  double allowance = REFUSED;
  if (can_estimate(data, state, move) && (prices.exact_every == 0 || below(random, prices.exact_every) != 0)) {
    const double estimate = price_move(data, prices, state, move, false, 0.0);
    if (estimate > accepted || !(data.dated || data.waits)) return {nothing, nothing, estimate};
    allowance = accepted - estimate;
  }
  if (data.best_timing) return retime_move(data, prices, state, work, move);
  return {nothing, nothing, price_move(data, prices, state, move, true, allowance)};
}

THREAD_PER_ROW void anneal(int rows, const SequencingData data, const Rows<ChainScratch> scratch,
                           const Rows<Chain> chains, const Segment segment, const Prices prices,
                           const Proposal proposal) {
  const int row = thread_row();
  if (row >= rows) return;
  const Chain chain = chains[row];
  const auto [work, state] = scratch[row];
  const int columns = data.levels + 1;
  int* best = chain.best.solution;
  Cost* best_score = chain.best.score;
  int* solution = chain.current.solution;
  Random random{row_seed(segment.seed, row)};
  if (data.parallel && data.counts_makespan) load_state(data, prices, state, work, best);
  state.target[0] = longest_span(data, state, -1, -1) - prices.target_margin;
  Cooling cooling = cooling_of(chain);
  int tried = 0, accepted = 0, uphill = 0;
  double change = 0.0;
  CompoundMove compound{0, 0, 0, 0.0};
  bool stale = true;
  while (data.jobs > 0 && ((tried < segment.steps && accepted < segment.most_accepted) || compound.patience > 0)) {
    if (stale) {
      load_state(data, prices, state, work, solution);
      stale = false;
    }
    ++tried;
    cooling = cooled(cooling);
    if (compound.patience == 0 && proposal.patience > 0 && chance(random, proposal.kick)) {
      store_state(data, state, solution);
      compound = CompoundMove{proposal.patience, 1 + below(random, proposal.kicks), 0, 0.0};
    }
    Move move;
    if (proposal.published) {
      move = propose_guided(data, proposal, state, random);
    } else {
      move = propose(data, proposal, state, job_for(data, proposal, state, compound, random), random);
    }
    const double limit = tolerance(cooling, segment, random);
    const double allowed = compound.patience == 0 ? limit : compound.kicks > 0 ? REFUSED / 2 : -TINY;
    const PricedMove priced = price_up_to(data, prices, state, work, move, allowed, random);
    if (priced.change <= allowed && !(priced.change == 0 && breaks_due_date_order(data, state, move))) {
      if (compound.patience > 0) {
        const int patience = tried < segment.steps ? proposal.patience : compound.patience;  // the launch must end
        compound = note_move(data, state, compound, move, priced.change, patience);
      }
      make_move(data, prices, state, work, move, priced);
      ++accepted;
      uphill += int(priced.change > cooling.temperature / 4);
      change += priced.change;
      score_state(data, state);
      if (is_better(state.score, best_score, columns)) {
        copy_row(best_score, state.score, columns);
        store_state(data, state, best);
        state.target[0] = longest_span(data, state, -1, -1) - prices.target_margin;
      }
    } else if (compound.patience > 0) {
      compound = CompoundMove{compound.patience - 1, compound.kicks, compound.touched, compound.change};
      if (compound.patience == 0 && compound.change > limit) {
        change -= compound.change;
        stale = true;
      }
    }
  }
  if (!stale) store_state(data, state, solution);
  // Float costs drift as they are added up move by move.
  for (int turn = 0; turn < 2; ++turn) {
    score_solution(data, turn == 0 ? best : solution, work, turn == 0 ? best_score : chain.current.score);
  }
  write_counts(chain, tried, accepted, uphill);
  chain.change[0] = change;
}
