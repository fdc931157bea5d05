// The arithmetic that GA, PSO and cuckoo search do on vectors of random keys.
// A warp works on each individual, so its lanes read and write consecutive genes.
#include "random.cuh"

// Keeps a swarm with runaway settings finite: NaN has no place in an order.
constexpr float TOP_SPEED = 1e18f;

DEVICE void fill_uniform(float* keys, int genes, Key key) {
  for (int gene = lane(); gene < genes; gene += WARP) keys[gene] = gene_uniform(key, gene);
}

// Draw every key from [low, 1).
WARP_PER_ROW void randomise(int rows, float* keys, int genes, float low, Key key) {
  const int row = warp_row();
  if (row >= rows) return;
  float* own = row_of(keys, row, genes);
  const Key draws = row_key(key, row);
  for (int gene = lane(); gene < genes; gene += WARP) own[gene] = low + (1 - low) * gene_uniform(draws, gene);
}

// Cross and mutate. A row of `parents` holds two members and the number of their couple.
//
// The two children of a couple share its cut or mask and list their parents in opposite order.
// A row without parents is an immigrant.
WARP_PER_ROW void breed(int rows, float* children, const float* population, int genes, const int* parents,
                        bool one_point, double mutation, int mutated_genes, Key crossing_key, Key key) {
  const int row = warp_row();
  if (row >= rows) return;
  float* child = row_of(children, row, genes);
  const int* couple = row_of(parents, row, 3);
  if (couple[0] < 0) return fill_uniform(child, genes, row_key(key, row));
  const float* mother = row_of(population, couple[0], genes);
  const float* father = row_of(population, couple[1], genes);
  const Key crossing = row_key(crossing_key, couple[2]);
  Random cutting{crossing};
  const int cut = 1 + below(cutting, genes - 1);
  for (int gene = lane(); gene < genes; gene += WARP) {
    child[gene] = (one_point ? gene < cut : gene_bits(crossing, gene) >> 31) ? mother[gene] : father[gene];
  }
  // Every lane makes the same draws, and the one that wrote a gene mutates it.
  Random random{row_key(key, row)};
  if (uniform(random) < mutation) {
    for (int left = 1 + below(random, mutated_genes); left > 0; --left) {
      const int gene = below(random, genes);
      if (gene % WARP == lane()) child[gene] = gene_uniform(random.state, gene);
    }
  }
}

// Pull each particle towards its own best and its leader's. `turbulence` is a key's chance of a redraw.
WARP_PER_ROW void fly(int rows, float* positions, float* velocities, const float* own_best, const float* swarm_best,
                      int genes, const int* leaders, float inertia, float cognitive, float social, float turbulence,
                      Key key) {
  const int row = warp_row();
  if (row >= rows) return;
  float* position = row_of(positions, row, genes);
  float* velocity = row_of(velocities, row, genes);
  const float* own = row_of(own_best, row, genes);
  const float* leader = row_of(swarm_best, leaders[row], genes);
  const Key own_draws = row_key(key, row);
  const Key leader_draws = mix(own_draws);
  const Key redraws = mix(leader_draws);
  for (int gene = lane(); gene < genes; gene += WARP) {
    const float here = position[gene];
    float speed = inertia * velocity[gene];
    speed += cognitive * gene_uniform(own_draws, gene) * (own[gene] - here);
    speed += social * gene_uniform(leader_draws, gene) * (leader[gene] - here);
    speed = lesser(greater(speed, -TOP_SPEED), TOP_SPEED);
    const bool redrawn = gene_uniform(redraws, gene) < turbulence;
    velocity[gene] = speed;
    position[gene] = redrawn ? gene_uniform(own_draws, gene) : here + speed;
  }
}

// Add one of the 2^16 `steps` to each key of the egg in `origins`, or of a fresh one if that is negative.
WARP_PER_ROW void levy_flight(int rows, float* cuckoos, const float* eggs, int genes, const int* origins,
                              const float* steps, bool wrap, Key key) {
  const int row = warp_row();
  if (row >= rows) return;
  float* cuckoo = row_of(cuckoos, row, genes);
  const Key fresh = row_key(key, row);
  const Key draws = mix(fresh);
  if (origins[row] < 0) fill_uniform(cuckoo, genes, fresh);
  const float* origin = origins[row] < 0 ? cuckoo : row_of(eggs, origins[row], genes);
  for (int gene = lane(); gene < genes; gene += WARP) {
    const float landed = origin[gene] + steps[gene_bits(draws, gene) >> 16];
    cuckoo[gene] = wrap ? landed - floorf(landed) : landed;
  }
}
