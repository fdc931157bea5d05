// Draws moves that have a fair chance: most of a neighbourhood is hopeless, and pricing it is wasted time.
#pragma once
#include "random.cuh"
#include "sequencing/clocks.cuh"
#include "sequencing/move.cuh"
#include "sequencing/pricing.cuh"
#include "sequencing/state.cuh"
#include "team.cuh"

constexpr int FOCUS_TRIES = 32;
constexpr int PLACES_SCANNED = 12;

// What the moves of a round share, so that lanes take the same branches and a CPU foresees them.
struct Kind {
  int touched;  // they start from one of so many jobs in `state.touched`, or 0
  int tardy;    // else from shortly before this late job, or -1
  int longest;  // of a block; 1 for single jobs
  bool on_longest;
  bool by_campaign;
  bool by_candidate;
  bool scan;
  bool swap;
  bool between;
  bool anywhere;
  bool by_ratio;
};

// The first among the next few members from a random one on, or -1.
DEVICE int tardy_job(const SequencingData& data, const ChainState& state, Random& random) {
  const int size = state.size[0], first = below(random, size), end = first + lesser(size, FOCUS_TRIES + size / 16);
  const auto member = [&](int index) { return state.members[index < size ? index : index - size]; };
  const int found = team_find(first, end, [&](int index) { return state.slope[member(index)] > 0; });
  return found < end ? member(found) : -1;
}

DEVICE bool has_families(const SequencingData& data) {
  return (data.has_setup_time || data.has_setup_cost) && !data.own_family;
}

DEVICE Kind kind_around(const SequencingData& data, const Proposal& proposal, int touched, int tardy, Random& random) {
  const bool has_setups = data.has_setup_time || data.has_setup_cost;
  return {touched,
          tardy,
          chance(random, proposal.block) ? 1 + log_uniform(random, proposal.longest_block) : 1,
          data.parallel && data.counts_makespan && chance(random, proposal.on_longest),
          has_families(data) && chance(random, proposal.by_campaign),
          has_setups && chance(random, proposal.by_candidate),
          has_setups && !data.parallel && chance(random, proposal.scan),
          chance(random, proposal.swap),
          data.parallel && chance(random, proposal.between),
          !data.dated || chance(random, proposal.anywhere),
          !has_setups && chance(random, proposal.by_ratio)};
}

// A compound move has `touched` so many jobs.
DEVICE Kind draw_kind(const SequencingData& data, const Proposal& proposal, const ChainState& state, int touched,
                      Random& random) {
  touched = touched > 0 && chance(random, proposal.focus) ? lesser(touched, MOST_TOUCHED) : 0;
  const int tardy =
      touched == 0 && data.dated && chance(random, proposal.on_tardy) ? tardy_job(data, state, random) : -1;
  return kind_around(data, proposal, touched, tardy, random);
}

DEVICE int any_job(const ChainState& state, Random& random) { return state.members[below(random, state.size[0])]; }

DEVICE int pick_job(const SequencingData& data, const ChainState& state, const Kind& kind, Random& random) {
  if (kind.touched > 0) return state.touched[below(random, kind.touched)];
  if (kind.tardy >= 0) {
    const int slot = state.slot[kind.tardy] - log_uniform(random, 16) + 1;
    return state.order[greater(slot, first_slot(data, machine_of(data, state, kind.tardy)))];
  }
  int job = any_job(state, random);
  for (int turn = 0; turn < 2 && kind.on_longest; ++turn) {
    const int rival = any_job(state, random);
    job = state.span[state.machine[rival]] > state.span[state.machine[job]] ? rival : job;
  }
  return job;
}

DEVICE int block_length(const Kind& kind, Random& random) { return kind.longest - below(random, kind.longest >> 1); }

DEVICE Long guide_price(const SequencingData& data, const Prices& prices, Time time, Cost cost) {
  return data.has_setup_cost ? prices.delay * time + setup_cost_price(data, prices, cost) : time;
}

// A folded table adds a constant for `after`, which may be the end marker.
DEVICE Long changeover_price(const SequencingData& data, const Prices& prices, int machine, int before, int after) {
  const Time time = listed_setup(data, machine, before, after);
  return guide_price(data, prices, time, changeover_cost(data, machine, before, after));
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
  const int pivot = slot_at_time(data, state, machine, clock_at(data, machine, data.due[job]));
  const bool late = !data.has_earliness || below(random, 2) == 0;
  const float* ratio = late ? proposal.late_ratio : proposal.early_ratio;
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
DEVICE int campaign_edge(const SequencingData& data, const Prices& prices, const ChainState& state, int machine,
                         int slot, int step) {
  while (first_slot(data, machine) < slot && slot < state.stop[machine]) {
    if (changeover_price(data, prices, machine, state.order[slot - 1], state.order[slot]) >= prices.major_setup) break;
    slot += step;
  }
  return slot;
}

// Move a campaign, or its head or tail, to the edge of another, or trade it for one.
DEVICE Move propose_campaign(const SequencingData& data, const Prices& prices, const ChainState& state, int job,
                             Random& random) {
  const int machine = machine_of(data, state, job), slot = state.slot[job], part = below(random, 4);
  const int begin = part == 0 ? slot : campaign_edge(data, prices, state, machine, slot, -1);
  const int end = part == 1 ? slot + 1 : campaign_edge(data, prices, state, machine, slot + 1, 1);
  const int other_job = any_job(state, random);
  const int other = machine_of(data, state, other_job), other_slot = state.slot[other_job];
  const int other_begin = campaign_edge(data, prices, state, other, other_slot, -1);
  const int other_end = campaign_edge(data, prices, state, other, other_slot + 1, 1);
  const int place = below(random, 4);
  if (place == 0) return ordered(machine, begin, end, other, other_begin, other_end);
  const int at = place == 1 ? other_begin : place == 2 ? other_end : other_slot;
  return ordered(machine, begin, end, other, at, at);
}

// Its slot, which is 0 for the machine's start and -1 outside the window.
DEVICE int candidate_before(const SequencingData& data, const Proposal& proposal, const ChainState& state, int job,
                            Random& random) {
  const int before = proposal.cheap_after[CANDIDATES * job + below(random, 1 + below(random, CANDIDATES))];
  return before != data.jobs ? state.slot[before] : 0;
}

// Up to `limit`, for a block that goes before the slot `at`: by the setups at its tail and across its hole.
DEVICE int cheapest_end(const SequencingData& data, const Prices& prices, const ChainState& state, int begin, int limit,
                        int at) {
  const int before = state.order[begin - 1], follower = state.order[at];
  int best = begin;
  Long least = REFUSED;
#pragma unroll 4
  for (int end = begin + 1; end <= limit; ++end) {
    const int last = state.order[end - 1], after = state.order[end];
    const Long added = changeover_price(data, prices, 0, last, follower) +
                       changeover_price(data, prices, 0, before, after) -
                       changeover_price(data, prices, 0, last, after);
    best = added < least ? end : best;
    least = lesser(added, least);
  }
  return best;
}

// On one machine: put a block that opens with `job` behind a cheap predecessor, and try to close it as cheaply.
DEVICE Move propose_by_candidate(const SequencingData& data, const Prices& prices, const Proposal& proposal,
                                 const ChainState& state, const Kind& kind, int job, Random& random) {
  const int begin = state.slot[job], at = candidate_before(data, proposal, state, job, random) + 1;
  if (at == 0) return no_move();
  const int limit = at > begin ? at - 1 : state.stop[0];
  int end = lesser(begin + block_length(kind, random), limit), other_end = at;
  if (kind.swap) {
    other_end = lesser(at + (kind.longest > 1 ? log_uniform(random, proposal.longest_block) : 1), state.stop[0]);
  } else if (kind.longest > 1 && kind.scan) {
    end = cheapest_end(data, prices, state, begin, lesser(begin + 2 * kind.longest, limit), at);
  } else if (kind.longest > 1 && at < state.stop[0]) {
    const int block_last = candidate_before(data, proposal, state, state.order[at], random);
    end = begin <= block_last && block_last < limit ? block_last + 1 : end;
  }
  return ordered(0, begin, greater(begin, end), 0, at, other_end);
}

// Of the slots around `near`, where the move's first block adds least in place of so many jobs.
DEVICE int cheapest_place(const SequencingData& data, const Prices& prices, const ChainState& state, const Move& move,
                          int near, int replacing) {
  const int machine = move.other_machine, head = state.order[move.begin], tail = state.order[move.end - 1];
  const int last = state.stop[machine] - replacing;
  const int begin = greater(first_slot(data, machine), lesser(near - PLACES_SCANNED / 2, last + 1 - PLACES_SCANNED));
  int best = near;
  Long least = REFUSED;
#pragma unroll 4
  for (int offset = 0; offset < PLACES_SCANNED; ++offset) {
    const int slot = lesser(begin + offset, last);  // a repeat changes nothing, and keeps the loop free of branches
    const int before = state.order[slot - 1], replaced = state.order[slot + replacing - 1];
    const int after = state.order[slot + replacing], next = after != data.jobs ? after : head;
    const Time behind = lead_time(data, machine, tail, next) - lead_time(data, machine, replaced, next);
    const Time time = lead_time(data, machine, before, head) + state.end[before] - state.end[replaced] +
                      (after != data.jobs ? behind : 0);
    const Cost cost = changeover_cost(data, machine, before, head) + changeover_cost(data, machine, tail, after);
    const Long added = guide_price(data, prices, time, cost - changeover_cost(data, machine, replaced, after));
    const bool is_cheaper = added < least && slot != move.begin;
    best = is_cheaper ? slot : best;
    least = is_cheaper ? added : least;
  }
  return best;
}

DEVICE Move propose(const SequencingData& data, const Prices& prices, const Proposal& proposal, const ChainState& state,
                    const Kind& kind, Random& random) {
  const int job = pick_job(data, state, kind, random);
  if (kind.by_campaign) return propose_campaign(data, prices, state, job, random);
  if (kind.by_candidate && !data.parallel)
    return propose_by_candidate(data, prices, proposal, state, kind, job, random);
  const int machine = machine_of(data, state, job), begin = state.slot[job];
  const int end = lesser(begin + block_length(kind, random), state.stop[machine]);
  int other = machine;
  if (kind.between) {
    const int options = data.eligible_from[job + 1] - data.eligible_from[job];
    other = proposal.quick_on[data.eligible_from[job] + log_uniform(random, options) - 1];
  }
  const int low = first_slot(data, other), high = state.stop[other];
  int replaced = 0;
  if (kind.swap) replaced = lesser(high - low, kind.longest > 1 ? log_uniform(random, proposal.longest_block) : 1);
  int at;
  if (kind.anywhere) {
    at = low + below(random, high - low + 1);
  } else if (kind.by_ratio) {
    at = slot_by_ratio(data, proposal, state, other, job, random);
  } else {
    const int distance = log_uniform(random, high - low + 1);
    const bool heads = below(random, 2) == 0;
    if (other == machine) {
      at = heads ? begin - distance : end + distance - replaced;
    } else {
      const Time time = heads ? clock_at(data, other, data.wanted_by[job]) : state.end[job];
      at = slot_at_time(data, state, other, time - duration_on(data, other, job) / 2) - (distance >> 1);
    }
  }
  at = greater(low, lesser(at, high - replaced));
  if (kind.by_candidate)
    at = cheapest_place(data, prices, state, Move{machine, begin, end, other, at, at}, at, replaced);
  return ordered(machine, begin, end, other, at, at + replaced);
}
