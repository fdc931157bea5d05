// Moves the particles of a swarm, and keeps their bests.
#include "common.cuh"
#include "keys.cuh"
#include "random.cuh"

// Keeps a swarm with runaway settings finite: NaN has no place in an order.
constexpr float TOP_SPEED = 1e18f;

// `struct Dynamics` is declared from its description in cpu_fallback/swarm.py.

// The best of a particle and its informants, which follow it round the swarm, `stride` apart.
DEVICE int leader_of(const Dynamics& dynamics, const Cost* scores, const int* ranking, int stride, int particle) {
  int leader = dynamics.informants > 0 ? particle : ranking[0];
  for (int turn = 0, informant = particle; turn < dynamics.informants; ++turn) {
    informant += stride - (informant + stride >= dynamics.particles ? dynamics.particles : 0);
    const Cost* score = row_of(scores, informant, dynamics.columns);
    if (is_better(score, row_of(scores, leader, dynamics.columns), dynamics.columns)) leader = informant;
  }
  return leader;
}

// Of 32 random bits, as a float in [0, 1).
DEVICE float high_half(unsigned bits) { return float(bits >> 16) * 0x1p-16f; }

// Pull each particle from `offset` on towards its own best and its leader's. `ranking` serves if all inform all.
WARP_PER_ROW void fly(int rows, const Dynamics dynamics, float* positions, float* velocities, const float* bests,
                      const Cost* best_scores, const int* ranking, int stride, int offset, Key key) {
  const int row = warp_row(), genes = dynamics.genes, particle = offset + row;
  if (row >= rows) return;
  const float inertia = dynamics.inertia, cognitive = dynamics.cognitive, social = dynamics.social;
  float* position = row_of(positions, particle, genes);
  float* velocity = row_of(velocities, particle, genes);
  const float* own = row_of(bests, particle, genes);
  const float* leader = row_of(bests, leader_of(dynamics, best_scores, ranking, stride, particle), genes);
  const Key draws = row_key(key, row);
  for (int gene = lane(); gene < genes; gene += WARP) {
    const float here = position[gene];
    const unsigned bits = gene_bits(draws, gene);
    float speed = inertia * velocity[gene];
    speed += cognitive * high_half(bits) * (own[gene] - here);
    speed += social * high_half(bits << 16) * (leader[gene] - here);
    speed = lesser(greater(speed, -TOP_SPEED), TOP_SPEED);
    velocity[gene] = speed;
    position[gene] = here + speed;
  }
  Random random{mix(draws)};
  redraw(position, genes, int(lesser(dynamics.turbulence, genes) + uniform(random)), random);
}

WARP_PER_ROW void keep_bests(int rows, const Dynamics dynamics, float* bests, Cost* best_scores, const float* positions,
                             const Cost* scores) {
  const int row = warp_row(), genes = dynamics.genes, columns = dynamics.columns;
  if (row >= rows || !is_better(row_of(scores, row, columns), row_of(best_scores, row, columns), columns)) return;
  __syncwarp();  // every lane has read the score that is about to be replaced
  copy_row(row_of(bests, row, genes), row_of(positions, row, genes), genes);
  copy_row(row_of(best_scores, row, columns), row_of(scores, row, columns), columns);
}
