// Keys and ants for solutions that are permutations. Ants follow an item's place, and the item before it.
#include "budget.cuh"
#include "colony.cuh"
#include "encoding.cuh"
#include "random.cuh"
#include "rearranging.cuh"
#include "team.cuh"

DEVICE int cell_by_item(const int* order, int size, int place, int item, int columns) {
  return trail_cell(size + (place > 0 ? order[place - 1] : size), item, columns);
}

DEVICE void write_trail(const int* order, int size, int* trail, int columns) {
  for (int place = lane(); place < size; place += WARP) {
    trail[2 * place] = trail_cell(place, order[place], columns);
    trail[2 * place + 1] = cell_by_item(order, size, place, order[place], columns);
  }
}

WARP_PER_ROW void encode(int rows, const int* orders, int size, float* keys) {
  const int row = warp_row();
  if (row >= rows) return;
  for (int place = lane(); place < size; place += WARP) {
    row_of(keys, row, size)[row_of(orders, row, size)[place]] = key_at(place, size);
  }
}

WARP_PER_ROW void trace(int rows, const int* orders, int size, int* trails, int columns) {
  const int row = warp_row();
  if (row < rows) write_trail(row_of(orders, row, size), size, row_of(trails, row, 2 * size), columns);
}

WARP_PER_ROW void send_ants(int rows, int* orders, int size, const Budget budget, const Colony colony) {
  const int row = warp_row();
  if (row >= rows || is_finished(budget, row)) return;
  int* order = row_of(orders, row, size);
  const Steps steps = steps_within(budget, row, size);
  for (int place = lane(); place < (budget.resumes ? 0 : size); place += WARP) order[place] = place;
  __syncwarp();
  for (int place = steps.begin; place < steps.end; ++place) {
    Random random{step_seed(budget, row, place)};
    const int draw = first_draw(random);
    Highest<float> own;
    for (int option = place + lane(); option < size; option += WARP) {
      const int by_item = cell_by_item(order, size, place, order[option], colony.columns);
      const float pheromone = colony.alpha * greater(colony.pheromone[by_item], colony.min_pheromone);
      own.offer(option,
                attractiveness(colony, trail_cell(place, order[option], colony.columns), pheromone, draw + option));
    }
    const int chosen = team_highest(own).index;
    by_leader([&] { rearrange(order, SWAP, place, chosen); });
  }
  by_leader([&] { end_launch(budget, row, steps.end, steps.end == size); });
  if (steps.end == size) write_trail(order, size, row_of(colony.trails, row, 2 * size), colony.columns);
}
