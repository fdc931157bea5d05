// What every chain of local search shares: its temperature, the Metropolis rule, and its counts.
#pragma once
#include "random.cuh"

struct Cooling {
  double temperature;
  double factor;  // at each step
};

DEVICE Cooling cooled(const Cooling& cooling) { return {cooling.temperature * cooling.factor, cooling.factor}; }

DEVICE Cooling cooling_of(const Chain& chain) { return {chain.cooling[0], chain.cooling[1]}; }

// The largest loss that this step accepts. Drawing it first lets pricing stop once a move is past it.
DEVICE double tolerance(const Cooling& cooling, const Segment& segment, Random& random) {
  return cooling.temperature * segment.exponentials[next_bits(random) & (EXPONENTIALS - 1)];
}

// `uphill` counts the accepted moves that only the temperature let through.
DEVICE void write_counts(const Chain& chain, Long tried, Long accepted, Long uphill) {
  chain.counts[0] = tried;
  chain.counts[1] = accepted;
  chain.counts[2] = uphill;
}
