// Writes solutions back into keys and trails, which give them again exactly.
#include "common.cuh"
#include "encoding.cuh"
#include "sequencing/shop.cuh"
#include "sequencing/tally.cuh"

DEVICE double machine_key(const Shop& shop, int job, int machine) {
  const int begin = shop.eligible_from[job];
  int option = 0;
  while (shop.eligible[begin + option] != machine) ++option;
  return shop.pinned_share * (option + 0.5) / (shop.eligible_from[job + 1] - begin);
}

// A job's first key is how far along its machine it lies, and its second names the machine.
THREAD_PER_ROW void encode(int rows, const Shop shop, int* ints, Time* times, Cost* costs, const int* solutions,
                           const Cost* scores, float* keys, int genes) {
  const int row = thread_row();
  if (row >= rows) return;
  const int* solution = row_of(solutions, row, shop.jobs + shop.machines);
  float* own = row_of(keys, row, genes);
  own[0] = 0;  // which an instance without jobs has too
  for (int machine = 0; machine < machine_count(shop); ++machine) {
    const int begin = machine_begin(shop, solution, machine), end = solution[shop.jobs + machine];
    for (int position = begin; position < end; ++position) {
      own[solution[position]] = key_at(position - begin, end - begin);
      if (shop.parallel) own[shop.jobs + solution[position]] = machine_key(shop, solution[position], machine);
    }
  }
}

THREAD_PER_ROW void trace(int rows, const Shop shop, int* ints, Time* times, Cost* costs, const int* solutions,
                          const Cost* scores, int* trails, int columns) {
  const int row = thread_row();
  if (row >= rows) return;
  const int* solution = row_of(solutions, row, shop.jobs + shop.machines);
  int* trail = row_of(trails, row, shop.jobs);
  for (int machine = 0; machine < machine_count(shop); ++machine) {
    int before = shop.jobs + machine;
    for (int position = machine_begin(shop, solution, machine); position < solution[shop.jobs + machine]; ++position) {
      trail[position] = trail_cell(before, solution[position], columns);
      before = solution[position];
    }
  }
}
