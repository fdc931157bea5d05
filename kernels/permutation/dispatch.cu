// Builds orders as ants do.
#include "colony.cuh"
#include "common.cuh"
#include "permutation/costing.cuh"
#include "permutation/moves.cuh"
#include "random.cuh"

// Ants follow two trails: an item's place, and the item before it. Unguided, the order is as numbered.
THREAD_PER_ROW void dispatch(int rows, const Costing costing, double* scratch, int* solutions, double* scores,
                             bool guided, const Colony colony, double faintest, int columns, int* trails, Key key) {
  const int row = thread_row();
  if (row >= rows) return;
  double* own = scratch_of(scratch, row, costing.scratch);
  int* order = row_of(solutions, row, costing.size);
  Random random{row_key(key, row)};
  for (int place = 0; place < costing.size; ++place) order[place] = place;
  for (int place = 0; place < (guided ? costing.size : 0); ++place) {
    const int by_place = place * columns;
    const int by_item = (costing.size + (place > 0 ? order[place - 1] : costing.size)) * columns;
    const int draw = first_draw(random);
    int chosen = place;
    double strongest = 0.0;
    for (int option = place; option < costing.size; ++option) {
      const int column = order[option] & (columns - 1);
      const double scent = colony.alpha * greater(colony.pheromone[by_item + column], faintest);
      const double pull = appeal(colony, faintest, by_place + column, scent, draw + option);
      if (option == place || pull > strongest) {
        chosen = option;
        strongest = pull;
      }
    }
    rearrange(order, SWAP, place, chosen);
    int* trail = row_of(trails, row, 2 * costing.size) + 2 * place;
    trail[0] = by_place + (order[place] & (columns - 1));
    trail[1] = by_item + (order[place] & (columns - 1));
  }
  write_score(costing, order, own, row_of(scores, row, 2));
}
