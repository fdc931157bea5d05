// How an ant chooses.
//
// Drawing a step in proportion to its weight is the same as taking the step whose log-weight plus Gumbel
// noise is largest. That needs one pass over the candidates and no `exp`.
#pragma once
#include "common.cuh"
#include "random.cuh"

constexpr int NOISE_SIZE = 1 << 16;

// `struct Colony` is declared from its description in cpu_fallback/colony.py.

// Ants that trust the heuristic to different degrees spare the user from tuning it.
DEVICE double own_beta(const Colony& colony, Random& random) {
  return colony.beta * (1 - colony.doubt * uniform(random));
}

// Where in the noise a step begins; its candidates take the draws that follow.
DEVICE int first_draw(Random& random) { return below(random, NOISE_SIZE); }

// Of a step whose heuristic, raised to the ant's beta, has this logarithm. No trail is weaker than `faintest`.
DEVICE double appeal(const Colony& colony, double faintest, int trail, double heuristic, int draw) {
  const double scent = greater(colony.pheromone[trail], faintest);
  return colony.alpha * scent + heuristic + colony.noise[draw & (NOISE_SIZE - 1)];
}
