// Puts new eggs in the nests that the host has picked.
#include "team.cuh"
#pragma views gpu_sched.search.views

constexpr Long REJECTED = 1LL << 62;  // a violation beyond any other

DEVICE Cost* score_of(const Eggs& eggs, int egg) { return row_of(eggs.scores, egg, eggs.columns); }

DEVICE int worst_egg(const Nests& nests, const Eggs& eggs, int nest) {
  int worst = nest * nests.size;
  for (int egg = worst + 1; egg < (nest + 1) * nests.size; ++egg) {
    if (is_better(score_of(eggs, worst), score_of(eggs, egg), eggs.columns)) worst = egg;
  }
  return worst;
}

DEVICE void replace_egg(const Eggs& eggs, int egg, const Eggs& new_eggs, int new_egg) {
  __syncwarp();  // every lane has read the score that is about to be replaced
  team_copy_long(row_of(eggs.keys, egg, eggs.genes), row_of(new_eggs.keys, new_egg, eggs.genes), eggs.genes);
  team_copy(score_of(eggs, egg), score_of(new_eggs, new_egg), eggs.columns);
  __syncwarp();
}

THREAD_PER_ROW void sum_nests(int rows, const Nests nests, const Eggs eggs, double* sums) {
  const int row = thread_row();
  if (row >= rows) return;
  for (int column = 0; column < eggs.columns; ++column) {
    double total = 0.0;
    for (int egg = row * nests.size; egg < (row + 1) * nests.size; ++egg) {
      total += score_of(eggs, egg)[column];
    }
    row_of(sums, row, eggs.columns)[column] = total;
  }
}

// Make a new score the worst of all if an egg has it already. `ranking` is that of the eggs.
THREAD_PER_ROW void reject_repeats(int rows, const Nests nests, const Eggs eggs, const Eggs new_eggs,
                                   const int* ranking) {
  const int row = thread_row();
  if (row >= rows) return;
  Cost* score = score_of(new_eggs, row);
  int low = 0;
  for (int high = nests.count * nests.size - 1; low < high;) {
    const int middle = (low + high) >> 1;
    if (is_better(score_of(eggs, ranking[middle]), score, eggs.columns)) {
      low = middle + 1;
    } else {
      high = middle;
    }
  }
  const Cost* nearest = score_of(eggs, ranking[low]);
  if (!is_better(nearest, score, eggs.columns) && !is_better(score, nearest, eggs.columns)) score[0] = REJECTED;
}

// A row is a nest, the poorest first. A disturbed one loses its worst egg or all, for new ones from `losses[row]`.
//
// The other new eggs, which come first, are the cuckoos'. They visit one nest each, from `first_host` on, and oust its
// worst egg if they are better.
WARP_PER_ROW void lay(int rows, const Nests nests, const Eggs eggs, const Eggs new_eggs, const int* ranking,
                      const int* losses, int first_host) {
  const int row = warp_row();
  if (row >= rows) return;
  const int nest = ranking[nests.count - 1 - row], lost = row < nests.disturbed ? losses[row + 1] - losses[row] : 0;
  for (int index = 0; index < lost; ++index) {
    const int egg = lost == 1 ? worst_egg(nests, eggs, nest) : nest * nests.size + index;
    replace_egg(eggs, egg, new_eggs, losses[row] + index);
  }
  const int cuckoo = row - first_host + (row < first_host ? nests.count : 0);
  if (cuckoo >= nests.cuckoos) return;
  const int egg = worst_egg(nests, eggs, nest);
  if (is_better(score_of(new_eggs, cuckoo), score_of(eggs, egg), eggs.columns))
    replace_egg(eggs, egg, new_eggs, cuckoo);
}
