// Builds orders as ants do.
#include "colony.cuh"
#include "encoding.cuh"
#include "permutation/cost.cuh"
#include "permutation/moves.cuh"
#include "permutation/trails.cuh"
#include "random.cuh"

// Without ants, the order is as numbered.
THREAD_PER_ROW void dispatch(int rows, const PermutationData data, const Rows<Workspace> scratch,
                             const Rows<Individual> population, const Colony colony, Seed seed) {
  const int row = thread_row();
  if (row >= rows) return;
  double* own = scratch[row].doubles;
  int* order = population[row].solution;
  Random random{row_seed(seed, row)};
  for (int place = 0; place < data.size; ++place) order[place] = place;
  for (int place = 0; place < (colony.has_ants ? data.size : 0); ++place) {
    const int draw = first_draw(random);
    int chosen = place;
    double strongest = 0.0;
    for (int option = place; option < data.size; ++option) {
      const int by_item = cell_by_item(data, order, place, order[option], colony.columns);
      const double pheromone = colony.alpha * greater(colony.pheromone[by_item], colony.min_pheromone);
      const double pull =
          attractiveness(colony, trail_cell(place, order[option], colony.columns), pheromone, draw + option);
      if (option == place || pull > strongest) {
        chosen = option;
        strongest = pull;
      }
    }
    rearrange(order, SWAP, place, chosen);
  }
  if (colony.has_ants) write_trail(data, order, row_of(colony.trails, row, 2 * data.size), colony.columns);
  write_score(data, order, own, population[row].score);
}
