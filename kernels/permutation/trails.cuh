// Ants follow two trails: an item's place, and the item before it.
#pragma once
#include "encoding.cuh"
#include "permutation/cost.cuh"

DEVICE int cell_by_item(const PermutationData& data, const int* order, int place, int item, int columns) {
  return trail_cell(data.size + (place > 0 ? order[place - 1] : data.size), item, columns);
}

DEVICE void write_trail(const PermutationData& data, const int* order, int* trail, int columns) {
  for (int place = 0; place < data.size; ++place) {
    trail[2 * place] = trail_cell(place, order[place], columns);
    trail[2 * place + 1] = cell_by_item(data, order, place, order[place], columns);
  }
}
