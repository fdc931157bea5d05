// Iterated local search on one machine with setups, after Subramanian, Battarra and Potts.
//
// A descent makes the best move of one job after another, and returns to those whose neighbours change. From a local
// optimum the chain takes a random kick and descends again, and keeps the result by the Metropolis rule.
#include "budget.cuh"
#include "chains.cuh"
#include "random.cuh"
#include "sequencing/chain.cuh"
#include "sequencing/rounds.cuh"
#include "sequencing/sweeps.cuh"
#include "sequencing/updating.cuh"
#include "team_scratch.cuh"
#include "team.cuh"

constexpr int LONGEST_KICK = 15;

DEVICE void list_job(const SequencingData& data, const Agenda& agenda, int job) {
  if (job != data.jobs && agenda.is_listed[job] == 0) {
    agenda.jobs[agenda.count[0]++] = job;
    agenda.is_listed[job] = 1;
  }
}

// The jobs on both sides of each changeover that the move is about to end.
DEVICE void list_neighbours(const SequencingData& data, const Agenda& agenda, const ChainState& state,
                            const Move& move) {
#pragma unroll
  for (int edge = 0; edge < 4; ++edge) {
    const int slot = edge == 0 ? move.begin : edge == 1 ? move.end : edge == 2 ? move.other_begin : move.other_end;
    list_job(data, agenda, state.order[slot - 1]);
    list_job(data, agenda, state.order[slot]);
  }
}

DEVICE int take_job(const Agenda& agenda, Random& random) {
  const int index = below(random, agenda.count[0]), job = agenda.jobs[index];
  by_leader([&] {
    agenda.jobs[index] = agenda.jobs[--agenda.count[0]];
    agenda.is_listed[job] = 0;
  });
  return job;
}

// Two short blocks trade places. There must be two jobs.
DEVICE Found kick(const SequencingData& data, const Prices& prices, const ChainState& state, Random& random) {
  const int begin = 1 + below(random, data.jobs - 1);
  const int end = lesser(data.jobs, begin + 1 + below(random, 1 + below(random, LONGEST_KICK)));
  const int other_begin = end + below(random, data.jobs + 1 - end);
  const int other_end = lesser(data.jobs + 1, other_begin + 1 + below(random, 1 + below(random, LONGEST_KICK)));
  const Move move{0, begin, end, 0, other_begin, other_end};
  return {move, price_move(data, prices, state, move, true, ANY_PRICE), 0};
}

TEAM_PER_ROW void descend(int rows, const SequencingData data, const Rows<DescentScratch> scratch,
                          const Rows<Chain> chains, const Segment segment, const Prices prices, const Sweep sweep) {
  const int row = team_row();
  if (is_finished(segment, row)) return;
  const Chain chain = chains[row];
  const DescentScratch own = shared_scratch(scratch, row, segment.resumes);
  const auto [agenda, state, work] = own;
  const Cooling cooling = cooling_of(chain, prices.scale);
  Counts counts = counts_so_far(chain, segment);
  if (!segment.resumes) {
    for (int job = lane(); job < data.jobs; job += WARP) agenda.jobs[job] = job;
    team_fill(agenda.is_listed, 1, data.jobs);
    if (is_leader()) agenda.count[0] = data.jobs;
    begin_chain(data, prices, state, work, chain, step_seed(segment, row, -1));
  }
  Long change = segment.resumes ? agenda.change[0] : 0;
  for (bool stale = !segment.resumes;;) {
    if (stale) load_state(data, prices, state, work, chain.current.solution);
    stale = false;
    if (!goes_on(segment, counts)) break;
    Random random{step_seed(segment, row, counts.tried)};
    const Found found = agenda.count[0] > 0 ? best_move(data, prices, sweep, state, take_job(agenda, random))
                                            : kick(data, prices, state, random);
    if (found.move.machine >= 0) {
      by_leader([&] { list_neighbours(data, own.agenda, own.state, found.move); });
      make_move(data, prices, state, work, found.move, {{}, {}, found.change});
      keep_if_best(data, prices, state, work, chain);
      change += found.change;
      ++counts.accepted;
    }
    counts.tried += 1 + found.tried;
    if (agenda.count[0] == 0 || !has_steps_left(segment, counts)) {
      stale = change > allowed_price(temperature_at(cooling, segment, counts.tried), segment, random);
      if (!stale) {
        score_state(data, prices, state);
        write_individual(data, state, work, chain.current);
        if (is_leader()) chain.change[0] += change / prices.scale;
        counts.uphill += int(change > 0);
      }
      change = 0;
    }
  }
  const bool finished = !has_steps_left(segment, counts);
  by_leader([&] {
    own.agenda.change[0] = change;
    write_counts(chain, segment, row, counts, finished);
  });
  if (!finished) keep_shared_scratch(scratch, row);
}
