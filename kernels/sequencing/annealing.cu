// Anneals by exchanges of blocks that are priced incrementally: the local search of `auto`, and `anneal`.
#include "budget.cuh"
#include "chains.cuh"
#include "random.cuh"
#include "sequencing/chain.cuh"
#include "sequencing/compound.cuh"
#include "sequencing/rounds.cuh"
#include "sequencing/updating.cuh"
#include "team_scratch.cuh"
#include "team.cuh"

// Making a move takes as long as trying so many, and one more for so many of its machine's jobs.
constexpr int EFFORT_OF_A_MOVE = 32;
constexpr int JOBS_PER_EFFORT = 8;
// A round ends with its first success, so a kind drawn anew for each would give the most steps to the least useful.
constexpr int STEPS_PER_KIND = 64;

DEVICE Round plan_round(const Segment& segment, int step, const Compound& compound, const Kind& kind, float temperature,
                        Random& random) {
  const Seed seed = next_bits(random) << 8;
  if (compound.patience == 0) {
    return {kind, lesser(ROUND, lesser(segment.steps, compound.begins_at) - step), seed, temperature, 0};
  }
  return {kind, lesser(ROUND, compound.patience), seed, 0.0f, compound.kicks > 0 ? ANY_PRICE : -1};
}

TEAM_PER_ROW void anneal(int rows, const SequencingData data, const Rows<ChainScratch> scratch,
                         const Rows<Chain> chains, const Segment segment, const Prices prices,
                         const Proposal proposal) {
  const int row = team_row();
  if (is_finished(segment, row)) return;
  const Chain chain = chains[row];
  const ChainScratch own = shared_scratch(scratch, row, segment.resumes);
  const ChainState& state = own.state;
  const Workspace& work = own.work;
  const Cooling cooling = cooling_of(chain, prices.scale);
  const bool is_whole = !has_window(chain);
  Counts counts = counts_so_far(chain, segment);
  Random first_random{step_seed(segment, row, -1)};
  if (!segment.resumes) begin_chain(data, prices, state, work, chain, step_seed(segment, row, -1));
  Compound compound = segment.resumes ? saved_compound(state) : next_compound(proposal, 0, first_random);
  const int size = state.size[0], effort = EFFORT_OF_A_MOVE + size / (JOBS_PER_EFFORT * data.machines);
  Long change = 0;
  bool stale = !segment.resumes, was_awaited = true, finished;
  while (true) {
    if (stale) load_state(data, prices, state, work, chain.current.solution);
    stale = false;
    const bool is_due = compound.patience > 0 || (has_steps_left(segment, counts) && team_any(was_awaited));
    finished = size == 0 || !is_due;
    if (finished || counts.tried >= counts.pause_at) break;
    was_awaited = is_awaited(segment);  // a round ahead, so that nothing waits for the answer
    Random random{step_seed(segment, row, counts.tried)};
    const float temperature = temperature_at(cooling, segment, counts.tried);
    if (counts.tried == compound.begins_at) {
      store_state(data, state, chain.current.solution);
      compound = begun(proposal, random);
    }
    const int drawn_at = counts.tried - (compound.patience > 0 ? 0 : counts.tried % STEPS_PER_KIND);
    Random lasting{step_seed(segment, row, -2 - drawn_at)};
    const Kind kind = draw_kind(data, proposal, state, compound.touched, lasting);
    const Round tries = plan_round(segment, counts.tried, compound, kind, temperature, random);
    const auto [steps, move, priced] = out_of_line_with_breaks(
        data, [&] { return first_accepted(data, prices, proposal, state, work, segment, tries); });
    counts.tried += steps;
    if (move.machine >= 0) {
      if (compound.patience > 0) {
        // Past the segment's end, a gain buys no more patience.
        const int patience = counts.tried < segment.steps ? proposal.patience : greater(1, compound.patience - steps);
        compound = with_move(data, state, compound, move, priced.change, patience);
      }
      make_move(data, prices, state, work, move, priced);
      ++counts.accepted;
      counts.uphill += int(4 * float(priced.change) > temperature);
      counts.pause_at -= effort;
      change += priced.change;
      if (is_whole) keep_if_best(data, prices, state, work, chain);
      if (compound.patience == 0 && has_reached_aim(data, state)) {
        aim_below_max_tardiness(state);
        store_state(data, state, chain.current.solution);
        stale = true;
      }
    } else if (compound.patience > 0) {
      compound.patience -= steps;
      if (compound.patience == 0) {
        stale = compound.change > allowed_price(temperature, segment, random);
        change -= stale ? compound.change : 0;
        compound = next_compound(proposal, counts.tried, random);
      }
    }
  }
  __syncwarp();
  if (!finished) {
    save_compound(state, compound);
    keep_shared_scratch(scratch, row);
  } else if (is_whole) {
    score_state(data, prices, state);
    write_individual(data, state, work, chain.current);
  } else {
    store_state(data, state, chain.current.solution);
  }
  if (!is_leader()) return;
  if (finished) arrive(segment, counts);
  chain.change[0] += change / prices.scale;
  write_counts(chain, segment, row, counts, finished);
}
