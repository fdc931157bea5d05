// How an ant chooses.
//
// Drawing a step in proportion to its weight is the same as taking the step whose log-weight plus Gumbel
// noise is largest. That needs one pass over the candidates and no `exp`.
#pragma once
#include "random.cuh"

// Ants that trust the heuristic to different degrees spare the user from tuning it.
DEVICE float own_beta(const Colony& colony, Seed seed) {
  return colony.beta * (1 - colony.doubt * gene_uniform(seed, 0));
}

// Where in the noise a step begins; its candidates take the draws that follow.
DEVICE int first_draw(Random& random) { return below(random, NOISE_SIZE); }

// Of a step whose heuristic, raised to the ant's beta, has this logarithm.
DEVICE float log_weight(const Colony& colony, int trail, float heuristic) {
  return colony.alpha * greater(colony.pheromone[trail], colony.min_pheromone) + heuristic;
}

DEVICE float attractiveness(const Colony& colony, int trail, float heuristic, int draw) {
  return log_weight(colony, trail, heuristic) + colony.noise[draw & (NOISE_SIZE - 1)];
}
