// What every chain of local search shares: its temperature, the Metropolis rule, and its counts.
#pragma once
#include "common.cuh"
#include "random.cuh"

constexpr int EXPONENTIALS = 1 << 10;

struct Heat {
  double temperature;
  double cooling;  // its factor at each step
};

DEVICE Heat heat_at(const double* heats, int row) { return {heats[2 * row], heats[2 * row + 1]}; }

DEVICE Heat cooled(const Heat& heat) { return {heat.temperature * heat.cooling, heat.cooling}; }

// A variate of mean 1, from the host's table of quantiles.
DEVICE double exponential(const double* exponentials, Random& random) {
  return exponentials[next_bits(random) & (EXPONENTIALS - 1)];
}

// The largest loss that this step accepts. Drawing it first lets pricing stop once a move is past it.
DEVICE double tolerance(const Heat& heat, const double* exponentials, Random& random) {
  return heat.temperature * exponential(exponentials, random);
}

// `uphill` counts the accepted moves that only the temperature let through.
DEVICE void report(Long* counts, int row, Long tried, Long accepted, Long uphill) {
  counts[3 * row] = tried;
  counts[3 * row + 1] = accepted;
  counts[3 * row + 2] = uphill;
}
