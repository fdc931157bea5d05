// Puts new eggs in the nests that the host has picked. A nest is `size` consecutive eggs.
#include "common.cuh"

constexpr Long REJECTED = 1LL << 62;  // a violation beyond any other

// `struct Nests` is declared from its description in cpu_fallback/nests.py.

DEVICE int worst_egg(const Nests& nests, const Cost* scores, int nest) {
  int worst = nest * nests.size;
  for (int egg = worst + 1; egg < (nest + 1) * nests.size; ++egg) {
    if (is_better(row_of(scores, worst, nests.columns), row_of(scores, egg, nests.columns), nests.columns)) worst = egg;
  }
  return worst;
}

DEVICE void replace_egg(const Nests& nests, float* eggs, Cost* scores, int egg, const float* keys, const Cost* score) {
  __syncwarp();  // every lane has read the score that is about to be replaced
  copy_row(row_of(eggs, egg, nests.genes), keys, nests.genes);
  copy_row(row_of(scores, egg, nests.columns), score, nests.columns);
  __syncwarp();
}

THREAD_PER_ROW void sum_nests(int rows, const Nests nests, double* sums, const Cost* scores) {
  const int row = thread_row();
  if (row >= rows) return;
  for (int column = 0; column < nests.columns; ++column) {
    double total = 0.0;
    for (int egg = row * nests.size; egg < (row + 1) * nests.size; ++egg) {
      total += row_of(scores, egg, nests.columns)[column];
    }
    row_of(sums, row, nests.columns)[column] = total;
  }
}

// Make a new score the worst of all if an egg has it already. `ranking` is that of the eggs.
THREAD_PER_ROW void reject_repeats(int rows, const Nests nests, Cost* new_scores, const Cost* scores,
                                   const int* ranking) {
  const int row = thread_row();
  if (row >= rows) return;
  Cost* score = row_of(new_scores, row, nests.columns);
  int low = 0;
  for (int high = nests.count * nests.size - 1; low < high;) {
    const int middle = (low + high) >> 1;
    if (is_better(row_of(scores, ranking[middle], nests.columns), score, nests.columns)) {
      low = middle + 1;
    } else {
      high = middle;
    }
  }
  const Cost* nearest = row_of(scores, ranking[low], nests.columns);
  if (!is_better(nearest, score, nests.columns) && !is_better(score, nearest, nests.columns)) score[0] = REJECTED;
}

// A row is a nest, the poorest first. A disturbed one loses its worst egg or all, for new ones from `losses[row]`.
//
// The other new eggs, which come first, are the cuckoos'. They visit one nest each, from `first_host` on, and oust its
// worst egg if they are better.
WARP_PER_ROW void lay(int rows, const Nests nests, float* eggs, Cost* scores, const float* new_eggs,
                      const Cost* new_scores, const int* ranking, const int* losses, int first_host) {
  const int row = warp_row(), genes = nests.genes, columns = nests.columns;
  if (row >= rows) return;
  const int nest = ranking[nests.count - 1 - row], lost = row < nests.disturbed ? losses[row + 1] - losses[row] : 0;
  for (int index = 0; index < lost; ++index) {
    const int egg = lost == 1 ? worst_egg(nests, scores, nest) : nest * nests.size + index, fresh = losses[row] + index;
    replace_egg(nests, eggs, scores, egg, row_of(new_eggs, fresh, genes), row_of(new_scores, fresh, columns));
  }
  const int cuckoo = row - first_host + (row < first_host ? nests.count : 0);
  if (cuckoo >= nests.cuckoos) return;
  const int egg = worst_egg(nests, scores, nest);
  const Cost* score = row_of(new_scores, cuckoo, columns);
  if (is_better(score, row_of(scores, egg, columns), columns)) {
    replace_egg(nests, eggs, scores, egg, row_of(new_eggs, cuckoo, genes), score);
  }
}
