// Builds orders as ants do.
#include "budget.cuh"
#include "colony.cuh"
#include "encoding.cuh"
#include "permutation/cost.cuh"
#include "permutation/moves.cuh"
#include "permutation/trails.cuh"
#include "random.cuh"
#include "team.cuh"

// Without ants, the order is as numbered.
WARP_PER_ROW void dispatch(int rows, const PermutationData data, const Rows<Workspace> scratch,
                           const Rows<Individual> population, const Budget budget, const Colony colony) {
  const int row = warp_row(), places = colony.has_ants ? data.size : 0;
  if (row >= rows || is_finished(budget, row)) return;
  int* order = population[row].solution;
  const Steps steps = steps_within(budget, row, places);
  for (int place = lane(); place < (budget.resumes ? 0 : data.size); place += WARP) order[place] = place;
  __syncwarp();
  for (int place = steps.begin; place < steps.end; ++place) {
    Random random{step_seed(budget, row, place)};
    const int draw = first_draw(random);
    Highest<float> own;
    for (int option = place + lane(); option < data.size; option += WARP) {
      const int by_item = cell_by_item(data, order, place, order[option], colony.columns);
      const float pheromone = colony.alpha * greater(colony.pheromone[by_item], colony.min_pheromone);
      own.offer(option,
                attractiveness(colony, trail_cell(place, order[option], colony.columns), pheromone, draw + option));
    }
    const int chosen = team_highest(own).index;
    by_leader([&] { rearrange(order, SWAP, place, chosen); });
  }
  by_leader([&] {
    end_launch(budget, row, steps.end, steps.end == places);
    if (steps.end < places) return;
    if (colony.has_ants) write_trail(data, order, row_of(colony.trails, row, 2 * data.size), colony.columns);
    write_score(data, order, scratch[row].doubles, population[row].score);
  });
}
