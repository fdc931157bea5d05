// Moves the particles of a swarm, and keeps their bests.
#include "keys.cuh"
#include "random.cuh"
#include "team.cuh"
#pragma views gpu_sched.search.views

// Keeps a swarm with runaway settings finite: NaN has no place in an order.
constexpr float TOP_SPEED = 1e18f;

// The best of a particle and its informants, which follow it round the swarm.
DEVICE int leader_of(const Dynamics& dynamics, const Particles& particles, int particle) {
  int leader = dynamics.informants > 0 ? particle : dynamics.ranking[0];
  for (int turn = 0, informant = particle; turn < dynamics.informants; ++turn) {
    informant += dynamics.stride - (informant + dynamics.stride >= particles.count ? particles.count : 0);
    const Cost* score = row_of(particles.best_scores, informant, particles.columns);
    if (is_better(score, row_of(particles.best_scores, leader, particles.columns), particles.columns))
      leader = informant;
  }
  return leader;
}

// Of 32 random bits, as a float in [0, 1).
DEVICE float high_half(unsigned bits) { return float(bits >> 16) * 0x1p-16f; }

// Pull each particle from `offset` on towards its own best and its leader's.
LIGHT_WARP_PER_ROW void fly(int rows, const Dynamics dynamics, const Particles particles, int offset, Seed seed) {
  const int row = warp_row(), genes = particles.genes, particle = offset + row;
  if (row >= rows) return;
  const float inertia = dynamics.inertia, cognitive = dynamics.cognitive, social = dynamics.social;
  float* position = row_of(particles.positions, particle, genes);
  float* velocity = row_of(particles.velocities, particle, genes);
  const float* own = row_of(particles.bests, particle, genes);
  const float* leader = row_of(particles.bests, leader_of(dynamics, particles, particle), genes);
  const Seed draws = row_seed(seed, row);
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

WARP_PER_ROW void keep_bests(int rows, const Particles particles, const Cost* scores) {
  const int row = warp_row(), genes = particles.genes, columns = particles.columns;
  if (row >= rows || !is_better(row_of(scores, row, columns), row_of(particles.best_scores, row, columns), columns))
    return;
  __syncwarp();  // every lane has read the score that is about to be replaced
  team_copy_long(row_of(particles.bests, row, genes), row_of(particles.positions, row, genes), genes);
  team_copy(row_of(particles.best_scores, row, columns), row_of(scores, row, columns), columns);
}
