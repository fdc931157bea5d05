// Scores and anneals orders.
#include "chains.cuh"
#include "common.cuh"
#include "permutation/costing.cuh"
#include "permutation/moves.cuh"
#include "random.cuh"

THREAD_PER_ROW void score(int rows, const Costing costing, double* scratch, const int* solutions, double* scores) {
  const int row = thread_row();
  if (row >= rows) return;
  double* own = scratch_of(scratch, row, costing.scratch);
  write_score(costing, row_of(solutions, row, costing.size), own, row_of(scores, row, 2));
}

THREAD_PER_ROW void anneal(int rows, const Costing costing, double* scratch, int* best_solutions, double* best_scores,
                           int* solutions, double* scores, Long* counts, const double* heats,
                           const double* exponentials, int steps, Key key, int most_accepted) {
  const int row = thread_row();
  if (row >= rows) return;
  double* own = scratch_of(scratch, row, costing.scratch);
  int* order = row_of(solutions, row, costing.size);
  double* now = row_of(scores, row, 2);
  Random random{row_key(key, row)};
  int* best = row_of(best_solutions, row, costing.size);
  double* best_score = row_of(best_scores, row, 2);
  Heat heat = heat_at(heats, row);
  int tried = 0, accepted = 0, uphill = 0;
  while (tried < steps && accepted < most_accepted) {
    heat = cooled(heat);
    ++tried;
    const int kind = below(random, KINDS), origin = below(random, costing.size);
    const int target = below(random, costing.size);
    const double broken = now[0], cost = now[1];
    const double limit = tolerance(heat, exponentials, random);
    rearrange(order, kind, origin, target);
    write_score(costing, order, own, now);
    if (now[0] > broken || (now[0] == broken && now[1] - cost > limit)) {
      rearrange(order, kind, target, origin);
      now[0] = broken;
      now[1] = cost;
      continue;
    }
    accepted += int(now[1] != cost);
    uphill += int(now[1] > cost);
    if (is_better(now, best_score, 2)) {
      best_score[0] = now[0];
      best_score[1] = now[1];
      for (int place = 0; place < costing.size; ++place) best[place] = order[place];
    }
  }
  report(counts, row, tried, accepted, uphill);
}
