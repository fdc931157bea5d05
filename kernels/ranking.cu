// Finds the best of many scores, and sorts them. A ranking lists rows, best score first.
#include "bitonic.cuh"
#include "team.cuh"
#pragma views gpu_sched.search.views

constexpr int SORTED_TILE = 1024;  // as in the backend

static_assert(2 * WAYS == WARP, "two lanes search each tile");

// A row with the first columns of its score, which settle most comparisons without a look at memory.
struct Entry {
  Cost first;
  Cost second;
  int row;
};

DEVICE Entry entry_of(const Cost* scores, int columns, int row) {
  const Cost* score = row_of(scores, row, columns);
  return {score[0], score[columns > 1], row};
}

DEVICE bool is_ahead(const Cost* scores, int columns, const Entry& one, const Entry& other, bool wins_ties) {
  if (one.first != other.first) return one.first < other.first;
  if (one.second != other.second) return one.second < other.second;
  if (columns <= 2) return wins_ties;
  const Cost* own = row_of(scores, one.row, columns) + 2;
  const Cost* rival = row_of(scores, other.row, columns) + 2;
  return is_better(wins_ties ? rival : own, wins_ties ? own : rival, columns - 2) != wins_ties;
}

// The first of the best in each tile.
WARP_PER_ROW void find_best(int rows, const Tiles tiles, const Cost* scores, int* best_rows, Cost* best_scores) {
  const int row = warp_row();
  if (row >= rows) return;
  const auto [columns, count, tile] = tiles;
  const int begin = row * tile, size = lesser(tile, count - begin);
  Entry best = entry_of(scores, columns, begin);
#pragma unroll 8
  for (int index = lane(); index < size; index += WARP) {
    const Entry other = entry_of(scores, columns, begin + index);
    if (is_ahead(scores, columns, other, best, false)) best = other;
  }
  for (int reach = WARP / 2; reach > 0; reach /= 2) {
    const Entry other = from_lane(best, lane() ^ reach);
    if (is_ahead(scores, columns, other, best, other.row < best.row)) best = other;
  }
  if (lane() == 0) best_rows[row] = best.row;
  team_copy(row_of(best_scores, row, columns), row_of(scores, best.row, columns), columns);
}

// Rows are taken from `start` on, and then from 0. Of equal scores, the one taken first stays ahead.
BLOCK_PER_ROW void sort_tiles(int rows, const Tiles tiles, const Cost* scores, int start, int* ranking, int* spare) {
  __shared__ Entry entries[SORTED_TILE];
  const int count = tiles.count, tile = tiles.size, begin = blockIdx.x * tile, size = lesser(tile, count - begin);
  for (int position = begin + threadIdx.x; position < begin + size; position += WIDE_BLOCK) {
    const int row = position - (position >= count - start ? count : 0) + start;
    entries[position - begin] = entry_of(scores, tiles.columns, row);
  }
  bitonic_sort(entries, size, [=](Entry one, Entry other) {
    return is_ahead(scores, tiles.columns, one, other, unsigned(one.row - start) < unsigned(other.row - start));
  });
  for (int index = threadIdx.x; index < size; index += WIDE_BLOCK) ranking[begin + index] = entries[index].row;
}

// How many of the sorted `rivals` come before `entry`.
DEVICE int count_ahead(const Cost* scores, int columns, const int* rivals, int count, Entry entry, bool win_ties) {
  int ahead = 0;
  while (ahead < count) {
    const int middle = (ahead + count) >> 1;
    if (is_ahead(scores, columns, entry_of(scores, columns, rivals[middle]), entry, win_ties)) {
      ahead = middle + 1;
    } else {
      count = middle;
    }
  }
  return ahead;
}

// Merge the sorted tiles of `ranking`, WAYS at a time. A row is a GROUP of entries, which count those ahead.
//
// First two lanes find the part of each other tile that lies among the group, which leaves the entries short searches.
WARP_PER_ROW void merge_tiles(int rows, const Tiles tiles, const Cost* scores, const int* ranking, int* merged) {
  if (warp_row() >= rows) return;
  const auto [columns, count, tile] = tiles;
  const int first = warp_row() * GROUP, last = lesser(first + GROUP, count) - 1, index = lesser(first + lane(), last);
  const int own = first / tile, begin = own / WAYS * WAYS, end = lesser(begin + WAYS, (count - 1) / tile + 1);
  const Entry entry = entry_of(scores, columns, ranking[index]), edge = from_lane(entry, lane() < WAYS ? 0 : WARP - 1);
  const int other = lesser(begin + lane() % WAYS, end - 1),
            size = other != own ? lesser(tile, count - other * tile) : 0;
  const int before_edge = count_ahead(scores, columns, ranking + other * tile, size, edge, other < own);
  int place = index - (own - begin) * tile;
  for (int way = 0; way < end - begin; ++way) {
    const int passed = from_lane(before_edge, way), among = from_lane(before_edge, WAYS + way) - passed;
    const int* rivals = ranking + (begin + way) * tile + passed;
    place += passed + count_ahead(scores, columns, rivals, among, entry, begin + way < own);
  }
  if (first + lane() <= last) merged[place] = entry.row;
}
