// What every problem needs to write a solution back into keys or a trail.
#pragma once

// Evenly spaced keys, which fall from 1 to 0.
DEVICE float key_at(int position, int count) { return (float(count - position) - 0.5f) / float(count); }

// Of a pheromone table. Choices share columns if a full table is too big.
DEVICE int trail_cell(int row, int column, int columns) { return row * columns + (column & (columns - 1)); }

// List the numbers below `count` by their `times`, ties by number. Shellsort needs no room.
template <class T>
DEVICE void sort_by_time(int* items, int count, const T* times) {
  for (int item = 0; item < count; ++item) items[item] = item;
  for (int gap = count; gap > 1;) {
    gap = (gap / 3) | 1;
    for (int position = gap; position < count; ++position) {
      const int item = items[position];
      int hole = position;
      for (; hole >= gap; hole -= gap) {
        const int other = items[hole - gap];
        if (times[other] < times[item] || (times[other] == times[item] && other < item)) break;
        items[hole] = other;
      }
      items[hole] = item;
    }
  }
}
