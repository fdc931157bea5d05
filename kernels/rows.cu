// Moves rows about on the device, so that populations never cross the bus.
#include "common.cuh"

// A row of `pairs` names a row of `target`, then the row of `source` that replaces it.
WARP_PER_ROW void copy_rows(int rows, Item* target, const Item* source, int width, const int* pairs) {
  const int row = warp_row();
  if (row >= rows) return;
  Item* written = row_of(target, pairs[2 * row], width);
  const Item* read = row_of(source, pairs[2 * row + 1], width);
  for (int column = lane(); column < width; column += WARP) written[column] = read[column];
}
