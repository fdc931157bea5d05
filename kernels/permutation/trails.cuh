// Ants follow two trails: an item's place, and the item before it.
#pragma once
#include "common.cuh"
#include "encoding.cuh"
#include "permutation/costing.cuh"

DEVICE int cell_by_item(const Costing& costing, const int* order, int place, int item, int columns) {
  return trail_cell(costing.size + (place > 0 ? order[place - 1] : costing.size), item, columns);
}

DEVICE void write_trail(const Costing& costing, const int* order, int* trail, int columns) {
  for (int place = 0; place < costing.size; ++place) {
    trail[2 * place] = trail_cell(place, order[place], columns);
    trail[2 * place + 1] = cell_by_item(costing, order, place, order[place], columns);
  }
}
