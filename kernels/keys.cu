// Draws random keys: all of them anew, a few, or by Lévy flights.
#include "keys.cuh"
#include "random.cuh"

// Where a cuckoo starts, if not at an egg: at fresh keys, or at fresh keys where it also stays.
constexpr int FRESH = -1;
constexpr int FRESH_AND_STILL = -2;

// Draw every key from [low, 1).
WARP_PER_ROW void randomise(int rows, float* keys, int genes, float low, Key key) {
  const int row = warp_row();
  if (row >= rows) return;
  float* own = row_of(keys, row, genes);
  const Key draws = row_key(key, row);
  for (int gene = lane(); gene < genes; gene += WARP) own[gene] = low + (1 - low) * gene_uniform(draws, gene);
}

// Copy `original`, and redraw up to half of the keys.
WARP_PER_ROW void mutate(int rows, float* mutants, const float* original, int genes, Key key) {
  const int row = warp_row();
  if (row >= rows) return;
  float* own = row_of(mutants, row, genes);
  Random random{row_key(key, row)};
  copy_row(own, original, genes);
  redraw(own, genes, 1 + below(random, 1 + genes / 2), random);
}

// Add one of the 2^16 `steps` to each key of a cuckoo's origin, which is the rank of an egg or fresh keys.
WARP_PER_ROW void levy_flight(int rows, float* cuckoos, const float* eggs, int genes, const int* origins,
                              const int* ranking, const float* steps, bool wrap, Key key) {
  const int row = warp_row();
  if (row >= rows) return;
  float* cuckoo = row_of(cuckoos, row, genes);
  const Key fresh = row_key(key, row);
  const Key draws = mix(fresh);
  if (origins[row] < 0) fill_uniform(cuckoo, genes, fresh);
  if (origins[row] == FRESH_AND_STILL) return;
  const float* origin = origins[row] == FRESH ? cuckoo : row_of(eggs, ranking[origins[row]], genes);
  for (int gene = lane(); gene < genes; gene += WARP) {
    const float landed = origin[gene] + steps[gene_bits(draws, gene) >> 16];
    cuckoo[gene] = wrap ? landed - floorf(landed) : landed;
  }
}
