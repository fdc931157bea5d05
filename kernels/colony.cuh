// How an ant chooses.
//
// Drawing a step in proportion to its weight is the same as taking the step whose log-weight plus Gumbel
// noise is largest. That needs one pass over the candidates and no `exp`.
#pragma once
#include "common.cuh"
#include "random.cuh"

constexpr int NOISE_SIZE = 1 << 16;

// `struct Colony` is declared from its description in cpu_fallback/colony.py.

// Where in the noise a step begins; its candidates take the draws that follow.
DEVICE int first_draw(Random& random) { return below(random, NOISE_SIZE); }

// Of a step whose heuristic has the logarithm `heuristic`. No trail is weaker than `faintest`.
DEVICE double appeal(const Colony& colony, double faintest, int trail, double heuristic, int draw) {
  const double scent = greater(colony.pheromone[trail], faintest);
  return colony.alpha * scent + colony.beta * heuristic + colony.noise[draw & (NOISE_SIZE - 1)];
}
