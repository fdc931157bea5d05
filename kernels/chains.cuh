// What every chain of local search shares: its temperature, the Metropolis rule, and its counts.
#pragma once
#include "budget.cuh"
#include "random.cuh"

constexpr double HOTTEST = 1e30;  // keeps a tolerance finite in 32 bits
constexpr int MARGIN_HALVINGS = 7;

struct Cooling {
  float start;
  float decays_per_step;
};

struct Counts {
  int tried;
  int accepted;
  int uphill;     // the accepted moves that only the temperature let through
  Long pause_at;  // the step at which the launch has spent its effort
};

DEVICE Cooling cooling_of(const Chain& chain, double scale) {
  return {float(lesser(scale * chain.cooling[0], HOTTEST)), float(chain.cooling[1])};
}

DEVICE float temperature_at(const Cooling& cooling, const Segment& segment, int step) {
  return cooling.start * segment.decays[int(lesser(cooling.decays_per_step * float(step), float(DECAYS - 1)))];
}

// The largest loss that a step accepts. Drawing it first lets pricing stop once a move is past it.
DEVICE float tolerance(float temperature, const Segment& segment, Random& random) {
  return temperature * segment.exponentials[next_bits(random) & (EXPONENTIALS - 1)];
}

// By which a chain aims below its best value of a term that only the worst job sets. Any size may be the best.
DEVICE Time draw_margin(Time most, Seed seed) { return greater(lesser(1, most), most >> (seed & MARGIN_HALVINGS)); }

DEVICE bool has_window(const Chain& chain) { return chain.window[1] - chain.window[0] < WHOLE_SCHEDULE; }

DEVICE Counts counts_so_far(const Chain& chain, const Segment& segment) {
  if (!segment.resumes) return {0, 0, 0, segment.effort};
  return {int(chain.counts[0]), int(chain.counts[1]), int(chain.counts[2]), chain.counts[0] + segment.effort};
}

DEVICE Counts after_step(const Counts& counts, bool accepted, bool uphill) {
  return {counts.tried + 1, counts.accepted + int(accepted), counts.uphill + int(uphill), counts.pause_at};
}

DEVICE bool has_steps_left(const Segment& segment, const Counts& counts) {
  return counts.tried < segment.steps && counts.accepted < segment.most_accepted;
}

DEVICE bool is_awaited(const Segment& segment) { return *static_cast<volatile Long*>(segment.awaited) > 0; }

// Of a chain that has finished.
DEVICE void arrive(const Segment& segment, const Counts& counts) {
  if (counts.tried >= segment.steps) atomicAdd(reinterpret_cast<unsigned long long*>(segment.awaited), -1ULL);
}

DEVICE bool goes_on(const Segment& segment, const Counts& counts) {
  return has_steps_left(segment, counts) && counts.tried < counts.pause_at;
}

DEVICE void write_counts(const Chain& chain, const Segment& segment, int row, const Counts& counts, bool finished) {
  chain.counts[0] = counts.tried;
  chain.counts[1] = counts.accepted;
  chain.counts[2] = counts.uphill;
  end_launch(segment, row, counts.tried, finished);
}
