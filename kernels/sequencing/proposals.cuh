// Draws moves that have a fair chance: most of a neighbourhood is hopeless, and pricing it is wasted time.
#pragma once
#include "random.cuh"
#include "sequencing/move.cuh"
#include "sequencing/costs.cuh"
#include "sequencing/state.cuh"

constexpr int FOCUS_TRIES = 24;
constexpr int PLACES_SCANNED = 12;

// Of a changeover, in ticks.
DEVICE double changeover_ticks(const SequencingData& data, int machine, int before, int job) {
  return setup_time_of(data, machine, before, job) + data.cost_in_ticks * changeover_cost(data, machine, before, job);
}

// As `changeover_ticks` on a single machine, up to a constant for `after`, which may be the end marker.
DEVICE double arc_ticks(const SequencingData& data, int before, int after) {
  const Time time = data.has_setup_time ? data.setup_time[setup_cell(data, 0, before, after)] : 0;
  return data.has_setup_cost ? time + data.cost_in_ticks * changeover_cost(data, 0, before, after) : double(time);
}

DEVICE int pick_job(const SequencingData& data, const Proposal& proposal, const ChainState& state, Random& random) {
  int job = below(random, data.jobs);
  if (data.dated && chance(random, proposal.on_tardy)) {
    int tries = FOCUS_TRIES + data.jobs / 16;
    while (tries > 0 && state.slope[job] <= 0) {
      job = job + 1 < data.jobs ? job + 1 : 0;
      --tries;
    }
    const int slot = state.slot[job] - log_uniform(random, 16) + 1;
    return state.order[greater(slot, first_slot(data, state.machine[job]))];
  }
  if (data.parallel && data.counts_makespan && chance(random, proposal.on_longest)) {
    for (int turn = 0; turn < 2; ++turn) {
      const int rival = below(random, data.jobs);
      job = state.span[state.machine[rival]] > state.span[state.machine[job]] ? rival : job;
    }
  }
  return job;
}

// Of the first job that ends after `time`.
DEVICE int slot_at_time(const SequencingData& data, const ChainState& state, int machine, Time time) {
  int low = first_slot(data, machine);
  int count = state.stop[machine] - first_slot(data, machine);
  while (count > 0) {
    const int half = count >> 1;
    const bool ended = state.end[state.order[low + half]] <= time;
    low = ended ? low + half + 1 : low;
    count = ended ? count - half - 1 : half;
  }
  return low;
}

// Where Smith's rule puts a job, among the late jobs or among the early ones.
DEVICE int slot_by_ratio(const SequencingData& data, const Proposal& proposal, const ChainState& state, int machine,
                         int job, Random& random) {
  const int pivot = slot_at_time(data, state, machine, data.due[job]);
  const bool late = !data.has_earliness || below(random, 2) == 0;
  const double* ratio = late ? proposal.late_ratio : proposal.early_ratio;
  int low = late ? pivot : first_slot(data, machine);
  int count = (late ? state.stop[machine] : pivot) - low;
  while (count > 0) {
    const int half = count >> 1;
    const bool goes_first = ratio[state.order[low + half]] > ratio[job];
    low = goes_first ? low + half + 1 : low;
    count = goes_first ? count - half - 1 : half;
  }
  return low;
}

// The nearest slot, from `slot` on in the direction `step`, that follows a major changeover.
DEVICE int campaign_edge(const SequencingData& data, const Proposal& proposal, const ChainState& state, int machine,
                         int slot, int step) {
  while (first_slot(data, machine) < slot && slot < state.stop[machine]) {
    if (changeover_ticks(data, machine, state.order[slot - 1], state.order[slot]) >= proposal.major_setup) break;
    slot += step;
  }
  return slot;
}

// Move a campaign, or its head or tail, to the edge of another, or trade it for one.
DEVICE Move propose_campaign(const SequencingData& data, const Proposal& proposal, const ChainState& state, int job,
                             Random& random) {
  const int machine = state.machine[job], slot = state.slot[job], part = below(random, 4);
  const int begin = part == 0 ? slot : campaign_edge(data, proposal, state, machine, slot, -1);
  const int end = part == 1 ? slot + 1 : campaign_edge(data, proposal, state, machine, slot + 1, 1);
  const int other_job = below(random, data.jobs);
  const int other = state.machine[other_job], other_slot = state.slot[other_job];
  const int other_begin = campaign_edge(data, proposal, state, other, other_slot, -1);
  const int other_end = campaign_edge(data, proposal, state, other, other_slot + 1, 1);
  const int place = below(random, 4);
  if (place == 0) return ordered(machine, begin, end, other, other_begin, other_end);
  const int at = place == 1 ? other_begin : place == 2 ? other_end : other_slot;
  return ordered(machine, begin, end, other, at, at);
}

DEVICE int candidate_before(const Proposal& proposal, int job, Random& random) {
  return proposal.cheap_after[CANDIDATES * job + below(random, 1 + below(random, CANDIDATES))];
}

// Up to `limit`, for a block that goes before the slot `at`: by the setups at its tail and across its hole.
DEVICE int cheapest_end(const SequencingData& data, const ChainState& state, int begin, int limit, int at) {
  const int before = state.order[begin - 1], follower = state.order[at];
  int best = begin;
  double least = 1e300;
  for (int end = begin + 1; end <= limit; ++end) {
    const int last = state.order[end - 1], after = state.order[end];
    const double added =
        arc_ticks(data, last, follower) + arc_ticks(data, before, after) - arc_ticks(data, last, after);
    best = added < least ? end : best;
    least = lesser(added, least);
  }
  return best;
}

// On one machine: put a block that opens with `job` behind a cheap predecessor, and try to close it as cheaply.
DEVICE Move propose_by_candidate(const SequencingData& data, const Proposal& proposal, const ChainState& state, int job,
                                 int length, Random& random) {
  const int before = candidate_before(proposal, job, random);
  const int begin = state.slot[job], at = before != data.jobs ? state.slot[before] + 1 : 1;
  const int limit = at > begin ? at - 1 : state.stop[0];
  int end = lesser(begin + length, limit), other_end = at;
  if (chance(random, proposal.swap)) {
    other_end = lesser(at + (length > 1 ? log_uniform(random, proposal.longest_block) : 1), state.stop[0]);
  } else if (length > 1 && chance(random, proposal.scan)) {
    end = cheapest_end(data, state, begin, lesser(begin + 2 * length, limit), at);
  } else if (length > 1 && at < state.stop[0]) {
    const int block_last = candidate_before(proposal, state.order[at], random);
    if (block_last != data.jobs && begin <= state.slot[block_last] && state.slot[block_last] < limit) {
      end = state.slot[block_last] + 1;
    }
  }
  return ordered(0, begin, greater(begin, end), 0, at, other_end);
}

// Of the slots around `near` but `skip`, where a block adds least time in place of so many jobs.
DEVICE int cheapest_place(const SequencingData& data, const ChainState& state, int machine, int near, int head,
                          int tail, int replacing, int skip) {
  const int last = state.stop[machine] - replacing;
  const int begin = greater(first_slot(data, machine), lesser(near - PLACES_SCANNED / 2, last + 1 - PLACES_SCANNED));
  int best = near;
  double least = 1e300;
  for (int slot = begin; slot < lesser(last + 1, begin + PLACES_SCANNED); ++slot) {
    const int before = state.order[slot - 1], after = state.order[slot + replacing];
    double added = double(lead_time(data, machine, before, head) + state.end[before] -
                          state.end[state.order[slot + replacing - 1]]);
    if (after != data.jobs) {
      added +=
          lead_time(data, machine, tail, after) - lead_time(data, machine, state.order[slot + replacing - 1], after);
    }
    if (data.has_setup_cost) {
      const Cost cost = changeover_cost(data, machine, before, head) + changeover_cost(data, machine, tail, after);
      added += data.cost_in_ticks * (cost - changeover_cost(data, machine, state.order[slot + replacing - 1], after));
    }
    if (added < least && slot != skip) {
      best = slot;
      least = added;
    }
  }
  return best;
}

DEVICE Move propose(const SequencingData& data, const Proposal& proposal, const ChainState& state, int job,
                    Random& random) {
  const bool has_setups = data.has_setup_time || data.has_setup_cost;
  if (has_setups && !data.own_family && chance(random, proposal.by_campaign)) {
    return propose_campaign(data, proposal, state, job, random);
  }
  const int length = chance(random, proposal.block) ? 1 + log_uniform(random, proposal.longest_block) : 1;
  if (has_setups && !data.parallel && chance(random, proposal.by_candidate)) {
    return propose_by_candidate(data, proposal, state, job, length, random);
  }
  const int machine = data.parallel ? state.machine[job] : 0, begin = state.slot[job];
  const int end = lesser(begin + length, state.stop[machine]);
  int other = machine;
  if (data.parallel && chance(random, proposal.between)) {
    const int options = data.eligible_from[job + 1] - data.eligible_from[job];
    other = proposal.quick_on[data.eligible_from[job] + log_uniform(random, options) - 1];
  }
  const int low = first_slot(data, other), high = state.stop[other];
  int replaced = 0;
  if (chance(random, proposal.swap)) {
    replaced = lesser(high - low, length > 1 ? log_uniform(random, proposal.longest_block) : 1);
  }
  int at;
  if (!data.dated || chance(random, proposal.anywhere)) {
    at = low + below(random, high - low + 1);
  } else if (chance(random, proposal.by_ratio)) {
    at = slot_by_ratio(data, proposal, state, other, job, random);
  } else {
    const int distance = log_uniform(random, high - low + 1);
    if (other == machine) {
      at = below(random, 2) == 0 ? begin - distance : end + distance - replaced;
    } else {
      const Time time = below(random, 2) == 0 ? data.wanted_by[job] : state.end[job];
      at = slot_at_time(data, state, other, time - duration_on(data, other, job) / 2) - (distance >> 1);
    }
  }
  at = greater(low, lesser(at, high - replaced));
  if (has_setups && data.parallel && chance(random, proposal.by_candidate)) {
    at = cheapest_place(data, state, other, at, job, state.order[end - 1], replaced, begin);
  }
  return ordered(machine, begin, end, other, at, at + replaced);
}
