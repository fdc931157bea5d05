// Anneals by exchanges of blocks that are priced incrementally: the local search of `auto`, and `anneal`.
#include "chains.cuh"
#include "common.cuh"
#include "random.cuh"
#include "sequencing/guided.cuh"
#include "sequencing/move.cuh"
#include "sequencing/pricing.cuh"
#include "sequencing/proposals.cuh"
#include "sequencing/retiming.cuh"
#include "sequencing/settling.cuh"
#include "sequencing/shop.cuh"
#include "sequencing/tally.cuh"
#include "sequencing/tour.cuh"

constexpr double TINY = 1e-09;
constexpr int REMEMBERED = 16;

// A few moves made at any price, then a descent around them. It is accepted or undone as one move.
//
// That crosses barriers which would take single moves far too high a temperature.
struct Episode {
  int patience;  // failures that it has left; 0 between episodes
  int kicks;     // that it has yet to make
  int touched;   // jobs so far, of which the latest are in `work.machine_of`
  double change;
};

DEVICE int job_for(const Shop& shop, const Tactics& tactics, const Tour& tour, const Workspace& work,
                   const Episode& episode, Random& random) {
  if (episode.patience > 0 && episode.touched > 0 && chance(random, tactics.focus)) {
    return work.machine_of[below(random, lesser(lesser(episode.touched, REMEMBERED), shop.jobs))];
  }
  return pick_job(shop, tactics, tour, random);
}

// Remember the jobs that the move gives a new predecessor.
DEVICE Episode note_move(const Shop& shop, const Tour& tour, const Workspace& work, const Episode& episode,
                         const Move& move, double change, int patience) {
  int touched = episode.touched;
  for (int edge = 0; edge < 4; ++edge) {
    const int slot = edge == 0 ? move.begin : edge == 1 ? move.end : edge == 2 ? move.other_begin : move.other_end;
    if (tour.order[slot] != shop.jobs) {
      work.machine_of[touched % lesser(REMEMBERED, shop.jobs)] = tour.order[slot];
      ++touched;
    }
  }
  return {patience, greater(0, episode.kicks - 1), touched, episode.change + change};
}

// Under `best` timing an estimate knows nothing of idle time, so it serves only within one run.
DEVICE bool can_estimate(const Shop& shop, const Tour& tour, const Move& move) {
  if (!shop.best_timing) return true;
  return is_within_machine(shop, move) && tour.run_end[tour.order[move.begin]] >= move.other_end;
}

// Jobs that are on time can be shuffled for free, but only in order of due date do they leave others room.
DEVICE bool squanders_slack(const Shop& shop, const Tour& tour, const Move& move) {
  if (!(shop.has_tardiness && is_within_machine(shop, move)) || shop.has_setup_time || shop.has_setup_cost) {
    return false;
  }
  return shop.wanted_by[tour.order[move.other_end - 1]] > shop.wanted_by[tour.order[move.begin]];
}

// The move's price, or any number above `accepted` if it is.
DEVICE Windows judge(const Shop& shop, const Blend& blend, const Tour& tour, const Workspace& work, const Move& move,
                     double accepted, Random& random) {
  const Window nothing{0, 0, 0, 0.0, 0};
  if (move.machine < 0) return {nothing, nothing, REFUSED};
  double leeway = REFUSED;
  if (can_estimate(shop, tour, move) && (blend.audit == 0 || below(random, blend.audit) != 0)) {
    const double estimate = price_move(shop, blend, tour, move, false, 0.0);
    if (estimate > accepted || !(shop.dated || shop.waits)) return {nothing, nothing, estimate};
    leeway = accepted - estimate;
  }
  if (shop.best_timing) return retime_move(shop, blend, tour, work, move);
  return {nothing, nothing, price_move(shop, blend, tour, move, true, leeway)};
}

// `changes` receives the sum of the prices of a chain's moves, which must equal what rescoring finds.
THREAD_PER_ROW void walk(int rows, const Shop shop, int* ints, Time* times, Cost* costs, int* best_solutions,
                         Cost* best_scores, int* solutions, Cost* scores, Long* counts, const double* heats,
                         const double* exponentials, int steps, Key key, int most_accepted, const Blend blend,
                         const Tactics tactics, int* tour_ints, Time* tour_times, double* tour_doubles,
                         Cost* tour_costs, double* changes) {
  const int row = thread_row();
  if (row >= rows) return;
  const Workspace work = workspace_of(shop, ints, times, costs, row);
  const Tour tour = tour_of(shop, tour_ints, tour_times, tour_doubles, tour_costs, row);
  const int width = shop.jobs + shop.machines, columns = shop.levels + 1;
  int* best = row_of(best_solutions, row, width);
  Cost* best_score = row_of(best_scores, row, columns);
  int* solution = row_of(solutions, row, width);
  Random random{row_key(key, row)};
  if (shop.parallel && shop.counts_makespan) load_tour(shop, blend, tour, work, best);
  tour.span[shop.machines] = longest_span(shop, tour, -1, -1) - blend.ambition;
  Heat heat = heat_at(heats, row);
  int tried = 0, accepted = 0, uphill = 0;
  double change = 0.0;
  Episode episode{0, 0, 0, 0.0};
  bool stale = true;
  while (shop.jobs > 0 && ((tried < steps && accepted < most_accepted) || episode.patience > 0)) {
    if (stale) {
      load_tour(shop, blend, tour, work, solution);
      stale = false;
    }
    ++tried;
    heat = cooled(heat);
    if (episode.patience == 0 && tactics.patience > 0 && chance(random, tactics.kick)) {
      store_tour(shop, tour, solution);
      episode = Episode{tactics.patience, 1 + below(random, tactics.kicks), 0, 0.0};
    }
    Move move;
    if (tactics.published) {
      move = propose_guided(shop, tactics, tour, random);
    } else {
      move = propose(shop, tactics, tour, job_for(shop, tactics, tour, work, episode, random), random);
    }
    const double limit = tolerance(heat, exponentials, random);
    const double allowed = episode.patience == 0 ? limit : episode.kicks > 0 ? REFUSED / 2 : -TINY;
    const Windows verdict = judge(shop, blend, tour, work, move, allowed, random);
    if (verdict.change <= allowed && !(verdict.change == 0 && squanders_slack(shop, tour, move))) {
      if (episode.patience > 0) {
        const int patience = tried < steps ? tactics.patience : episode.patience;  // the launch must end
        episode = note_move(shop, tour, work, episode, move, verdict.change, patience);
      }
      make_move(shop, blend, tour, work, move, verdict);
      ++accepted;
      uphill += int(verdict.change > heat.temperature / 4);
      change += verdict.change;
      score_tour(shop, tour);
      if (is_better(tour.score, best_score, columns)) {
        copy_score(best_score, tour.score, columns);
        store_tour(shop, tour, best);
        tour.span[shop.machines] = longest_span(shop, tour, -1, -1) - blend.ambition;
      }
    } else if (episode.patience > 0) {
      episode = Episode{episode.patience - 1, episode.kicks, episode.touched, episode.change};
      if (episode.patience == 0 && episode.change > limit) {
        change -= episode.change;
        stale = true;
      }
    }
  }
  if (!stale) store_tour(shop, tour, solution);
  // Float costs drift as they are added up move by move.
  for (int turn = 0; turn < 2; ++turn) {
    score_solution(shop, turn == 0 ? best : solution, work, turn == 0 ? best_score : row_of(scores, row, columns));
  }
  report(counts, row, tried, accepted, uphill);
  changes[row] = change;
}
