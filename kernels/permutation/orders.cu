// Scores and anneals orders.
#include "chains.cuh"
#include "permutation/cost.cuh"
#include "permutation/moves.cuh"
#include "random.cuh"

THREAD_PER_ROW void score(int rows, const PermutationData data, const Rows<Workspace> scratch,
                          const Rows<Individual> population) {
  const int row = thread_row();
  if (row >= rows) return;
  double* own = scratch[row].doubles;
  write_score(data, population[row].solution, own, population[row].score);
}

THREAD_PER_ROW void anneal(int rows, const PermutationData data, const Rows<Workspace> scratch,
                           const Rows<Chain> chains, const Segment segment) {
  const int row = thread_row();
  if (row >= rows) return;
  const Chain chain = chains[row];
  double* own = scratch[row].doubles;
  int* order = chain.current.solution;
  double* now = chain.current.score;
  Random random{row_seed(segment.seed, row)};
  Cooling cooling = cooling_of(chain);
  int tried = 0, accepted = 0, uphill = 0;
  while (tried < segment.steps && accepted < segment.most_accepted) {
    cooling = cooled(cooling);
    ++tried;
    const int kind = below(random, KINDS), origin = below(random, data.size);
    const int target = below(random, data.size);
    const double broken = now[0], cost = now[1];
    const double limit = tolerance(cooling, segment, random);
    rearrange(order, kind, origin, target);
    write_score(data, order, own, now);
    if (now[0] > broken || (now[0] == broken && now[1] - cost > limit)) {
      rearrange(order, kind, target, origin);
      now[0] = broken;
      now[1] = cost;
      continue;
    }
    accepted += int(now[1] != cost);
    uphill += int(now[1] > cost);
    if (is_better(now, chain.best.score, 2)) {
      copy_row(chain.best.score, now, 2);
      copy_row(chain.best.solution, order, data.size);
    }
  }
  write_counts(chain, tried, accepted, uphill);
}
