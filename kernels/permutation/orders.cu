// Scores and anneals orders. A cost that is not finite makes one infeasible.
#include "chains.cuh"
#include "permutation/cost.cuh"
#include "random.cuh"
#include "rearranging.cuh"

constexpr double LARGEST_COST = 1e300;
constexpr int KINDS = 4;  // of move; the last two are shifts

DEVICE void write_score(const PermutationData& data, const int* order, double* scratch, double* score) {
  const double cost = cost_of(data, order, scratch);
  const bool is_finite = -LARGEST_COST < cost && cost < LARGEST_COST;
  score[0] = is_finite ? 0.0 : 1.0;
  score[1] = is_finite ? cost : 0.0;
}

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
  if (row >= rows || is_finished(segment, row)) return;
  const Chain chain = chains[row];
  double* own = scratch[row].doubles;
  int* order = chain.current.solution;
  double* now = chain.current.score;
  const Cooling cooling = cooling_of(chain, 1.0);
  Counts counts = counts_so_far(chain, segment);
  while (goes_on(segment, counts)) {
    Random random{step_seed(segment, row, counts.tried)};
    const int kind = below(random, KINDS), origin = below(random, data.size);
    const int target = below(random, data.size);
    const double broken = now[0], cost = now[1];
    const double limit = tolerance(temperature_at(cooling, segment, counts.tried), segment, random);
    rearrange(order, kind, origin, target);
    write_score(data, order, own, now);
    if (now[0] > broken || (now[0] == broken && now[1] - cost > limit)) {
      rearrange(order, kind, target, origin);
      now[0] = broken;
      now[1] = cost;
    }
    counts = after_step(counts, now[1] != cost, now[1] > cost);
    if (is_better(now, chain.best.score, 2)) {
      copy_row(chain.best.score, now, 2);
      copy_row(chain.best.solution, order, data.size);
    }
  }
  write_counts(chain, segment, row, counts, !has_steps_left(segment, counts));
}
