// Builds orders as ants do.
#include "colony.cuh"
#include "common.cuh"
#include "encoding.cuh"
#include "permutation/costing.cuh"
#include "permutation/moves.cuh"
#include "permutation/trails.cuh"
#include "random.cuh"

// Unguided, the order is as numbered.
THREAD_PER_ROW void dispatch(int rows, const Costing costing, double* scratch, int* solutions, double* scores,
                             bool guided, const Colony colony, double faintest, int columns, int* trails, Key key) {
  const int row = thread_row();
  if (row >= rows) return;
  double* own = scratch_of(scratch, row, costing.scratch);
  int* order = row_of(solutions, row, costing.size);
  Random random{row_key(key, row)};
  for (int place = 0; place < costing.size; ++place) order[place] = place;
  for (int place = 0; place < (guided ? costing.size : 0); ++place) {
    const int draw = first_draw(random);
    int chosen = place;
    double strongest = 0.0;
    for (int option = place; option < costing.size; ++option) {
      const int by_item = cell_by_item(costing, order, place, order[option], columns);
      const double scent = colony.alpha * greater(colony.pheromone[by_item], faintest);
      const double pull = appeal(colony, faintest, trail_cell(place, order[option], columns), scent, draw + option);
      if (option == place || pull > strongest) {
        chosen = option;
        strongest = pull;
      }
    }
    rearrange(order, SWAP, place, chosen);
  }
  if (guided) write_trail(costing, order, row_of(trails, row, 2 * costing.size), columns);
  write_score(costing, order, own, row_of(scores, row, 2));
}
