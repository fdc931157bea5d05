// Turns the host's quotas into the survivors of a genetic algorithm.
//
// A row of a kernel is a tile of the candidates' ranking. No genes move: the slots of the dead go to the next children.
#include "team.cuh"
#pragma views gpu_sched.search.views

DEVICE int claim_of(const Quotas& quotas, const int* ranking, const Cost* scores, int rank) {
  const int candidate = ranking[rank];
  if (candidate >= quotas.immigrants_from) return IMMIGRANT;
  if (candidate >= quotas.elite && candidate < quotas.children_from) return NO_CLAIM;
  if (!quotas.distinct || rank == 0) return UNIQUE;
  const Cost* previous = row_of(scores, ranking[rank - 1], quotas.columns);
  return is_better(previous, row_of(scores, candidate, quotas.columns), quotas.columns) ? UNIQUE : REPEAT;
}

DEVICE int tile_end(const Quotas& quotas, int row) { return lesser(quotas.candidates, (row + 1LL) * quotas.tile); }

WARP_PER_ROW void count_claims(int rows, const Quotas quotas, int* counts, const int* ranking,
                               const Candidates candidates) {
  const int row = warp_row();
  if (row >= rows) return;
  int found[NO_CLAIM] = {};
  for (int rank = row * quotas.tile + lane(); rank < tile_end(quotas, row); rank += WARP) {
    const int own = claim_of(quotas, ranking, candidates.scores, rank);
#pragma unroll
    for (int claim = 0; claim < NO_CLAIM; ++claim) found[claim] += own == claim;
  }
#pragma unroll
  for (int claim = 0; claim < NO_CLAIM; ++claim) {
    const int total = team_sum(found[claim]);
    if (lane() == 0) row_of(counts, row, NO_CLAIM)[claim] = total;
  }
}

DEVICE int claims_before(const int* counts, int tiles, int claim) {
  int total = 0;
#pragma unroll 4
  for (int tile = lane(); tile < tiles; tile += WARP) total += row_of(counts, tile, NO_CLAIM)[claim];
  return team_sum(total);
}

// How many lanes up to this one hold `flag`, on top of `total`, which then takes in the whole warp.
DEVICE int count_on(int& total, bool flag) {
  const unsigned lanes = lanes_where(flag);
  const int own = total + lanes_before(lanes) + int(flag);
  total += __popc(lanes);
  return own;
}

// List the survivors, best first, and then the dead.
WARP_PER_ROW void survive(int rows, const Quotas quotas, const int* counts, const int* ranking,
                          const Candidates candidates, const Candidates ordered) {
  const int row = warp_row();
  if (row >= rows) return;
  const int left_over = greater(0, quotas.places - claims_before(counts, rows, UNIQUE));
  const int living = quotas.places + quotas.candidates - quotas.immigrants_from;
  int unique = claims_before(counts, row, UNIQUE), repeats = claims_before(counts, row, REPEAT);
  int survivors = lesser(unique, quotas.places) + lesser(repeats, left_over) + claims_before(counts, row, IMMIGRANT);
  const int end = tile_end(quotas, row);
  for (int rank = row * quotas.tile + lane(); rank - lane() < end; rank += WARP) {
    const int claim = rank < end ? claim_of(quotas, ranking, candidates.scores, rank) : NO_CLAIM;
    const bool has_place = count_on(unique, claim == UNIQUE) <= quotas.places;
    const bool has_left_over = count_on(repeats, claim == REPEAT) <= left_over;
    const bool lives = claim == IMMIGRANT || (claim == UNIQUE && has_place) || (claim == REPEAT && has_left_over);
    const int ahead = count_on(survivors, lives) - lives;
    if (rank >= end) continue;
    const int place = lives ? ahead : living + rank - ahead, candidate = ranking[rank];
    ordered.slots[place] = candidates.slots[candidate];
    copy_row(row_of(ordered.scores, place, quotas.columns), row_of(candidates.scores, candidate, quotas.columns),
             quotas.columns);
  }
}
