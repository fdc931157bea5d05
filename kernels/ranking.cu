// Finds the best of many scores, and sorts them. A ranking lists rows, best score first.
#include "bitonic.cuh"
#include "team.cuh"
#pragma views gpu_sched.search.views

constexpr int SORTED_TILE = 2048;  // as in the backend

DEVICE bool is_ahead(const Cost* scores, int columns, int row, int other, bool wins_ties) {
  const Cost* own = row_of(scores, row, columns);
  const Cost* rival = row_of(scores, other, columns);
  return is_better(wins_ties ? rival : own, wins_ties ? own : rival, columns) != wins_ties;
}

// The first of the best in each tile.
WARP_PER_ROW void find_best(int rows, const Tiles tiles, const Cost* scores, int* best_rows, Cost* best_scores) {
  const int row = warp_row();
  if (row >= rows) return;
  const auto [columns, count, tile] = tiles;
  const int begin = row * tile, size = lesser(tile, count - begin);
  int best = begin;
  for (int other = begin + lane(); other < begin + size; other += WARP) {
    if (is_ahead(scores, columns, other, best, false)) best = other;
  }
  for (int reach = WARP / 2; reach > 0; reach /= 2) {
    const int other = from_lane(best, lane() ^ reach);
    if (is_ahead(scores, columns, other, best, other < best)) best = other;
  }
  if (lane() == 0) best_rows[row] = best;
  team_copy(row_of(best_scores, row, columns), row_of(scores, best, columns), columns);
}

// Rows are taken from `start` on, and then from 0. Of equal scores, the one taken first stays ahead.
BLOCK_PER_ROW void sort_tiles(int rows, const Tiles tiles, const Cost* scores, int start, int* ranking, int* spare) {
  __shared__ int positions[SORTED_TILE];
  const int count = tiles.count, tile = tiles.size, begin = blockIdx.x * tile, size = lesser(tile, count - begin);
  const auto row_at = [=](int position) { return position - (position >= count - start ? count : 0) + start; };
  for (int index = threadIdx.x; index < size; index += BLOCK) positions[index] = begin + index;
  bitonic_sort<BLOCK>(positions, size, [=](int one, int other) {
    return is_ahead(scores, tiles.columns, row_at(one), row_at(other), one < other);
  });
  for (int index = threadIdx.x; index < size; index += BLOCK) ranking[begin + index] = row_at(positions[index]);
}

// How many of the sorted `rivals` come before `row`.
DEVICE int count_ahead(const Cost* scores, int columns, const int* rivals, int count, int row, bool win_ties) {
  int ahead = 0;
  while (ahead < count) {
    const int middle = (ahead + count) >> 1;
    if (is_ahead(scores, columns, rivals[middle], row, win_ties)) {
      ahead = middle + 1;
    } else {
      count = middle;
    }
  }
  return ahead;
}

// Merge the sorted tiles of `ranking`, WAYS at a time. A row is a GROUP of entries, which count those ahead.
//
// First each lane finds the part of one other tile that lies among the group, which leaves the entries short searches.
WARP_PER_ROW void merge_tiles(int rows, const Tiles tiles, const Cost* scores, const int* ranking, int* merged) {
  if (warp_row() >= rows) return;
  const auto [columns, count, tile] = tiles;
  const int first = warp_row() * GROUP, last = lesser(first + GROUP, count) - 1, entry = lesser(first + lane(), last);
  const int own = first / tile, begin = own / WAYS * WAYS, end = lesser(begin + WAYS, (count - 1) / tile + 1);
  int place = entry - (own - begin) * tile;
  for (int batch = begin; batch < end; batch += WARP) {
    const int other = lesser(batch + lane(), end - 1), size = other != own ? lesser(tile, count - other * tile) : 0;
    const int low = count_ahead(scores, columns, ranking + other * tile, size, ranking[first], other < own);
    const int among =
        count_ahead(scores, columns, ranking + other * tile + low, size - low, ranking[last], other < own);
    for (int turn = 0; turn < lesser(WARP, end - batch); ++turn) {
      const int passed = from_lane(low, turn), open = from_lane(among, turn);
      const int* rivals = ranking + (batch + turn) * tile + passed;
      place += passed + count_ahead(scores, columns, rivals, open, ranking[entry], batch + turn < own);
    }
  }
  if (first + lane() <= last) merged[place] = ranking[entry];
}
