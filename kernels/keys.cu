// Draws random keys: all of them anew, a few, or by Lévy flights.
#include "keys.cuh"
#include "random.cuh"
#include "team.cuh"
#pragma views gpu_sched.search.views

// Draw every key from [low, 1).
WARP_PER_ROW void randomise(int rows, float* keys, int genes, float low, Seed seed) {
  const int row = warp_row();
  if (row >= rows) return;
  float* own = row_of(keys, row, genes);
  const Seed draws = row_seed(seed, row);
  for (int gene = lane(); gene < genes; gene += WARP) own[gene] = low + (1 - low) * gene_uniform(draws, gene);
}

// Copy `original`, and redraw up to half of the keys.
WARP_PER_ROW void mutate(int rows, float* mutants, const float* original, int genes, Seed seed) {
  const int row = warp_row();
  if (row >= rows) return;
  float* own = row_of(mutants, row, genes);
  Random random{row_seed(seed, row)};
  team_copy_long(own, original, genes);
  redraw(own, genes, 1 + below(random, 1 + genes / 2), random);
}

// Add a random step to each key of a cuckoo's origin, which is the rank of an egg or fresh keys.
WARP_PER_ROW void levy_flight(int rows, const Flight flight, float* cuckoos, const int* origins, Seed seed) {
  const int row = warp_row(), genes = flight.genes;
  if (row >= rows) return;
  float* cuckoo = row_of(cuckoos, row, genes);
  const Seed fresh = row_seed(seed, row);
  const Seed draws = mix(fresh);
  if (origins[row] < 0) fill_uniform(cuckoo, genes, fresh);
  if (origins[row] == FRESH_AND_STILL) return;
  const float* origin = origins[row] == FRESH ? cuckoo : row_of(flight.eggs, flight.ranking[origins[row]], genes);
  team_generate(cuckoo, genes, [&](int gene) {
    const float landed = origin[gene] + flight.steps[gene_bits(draws, gene) >> 16];
    return flight.wrap ? landed - floorf(landed) : landed;
  });
}
