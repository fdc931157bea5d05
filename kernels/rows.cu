// Moves rows about on the device, so that populations never cross the bus.
#include "team.cuh"

// A row of `pairs` names a row of `target`, then the row of `source` that replaces it.
WARP_PER_ROW void copy_rows(int rows, Item* target, const Item* source, int width, const int* pairs) {
  const int row = warp_row();
  if (row >= rows) return;
  team_copy_long(row_of(target, pairs[2 * row], width), row_of(source, pairs[2 * row + 1], width), width);
}

WARP_PER_ROW void gather_rows(int rows, Item* target, const Item* source, int width, const int* read) {
  const int row = warp_row();
  if (row < rows) team_copy_long(row_of(target, row, width), row_of(source, read[row], width), width);
}

WARP_PER_ROW void scatter_rows(int rows, Item* target, const Item* source, int width, const int* written) {
  const int row = warp_row();
  if (row < rows) team_copy_long(row_of(target, written[row], width), row_of(source, row, width), width);
}
