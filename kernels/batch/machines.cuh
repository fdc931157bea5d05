// Where each machine's periods lie, and which one takes the next batch.
#pragma once
#include "batch/solution.cuh"

DEVICE int machine_at(const BatchData& data, int period) { return data.machines > 1 ? period / data.horizon : 0; }

// Of the same machine.
DEVICE int first_period(const BatchData& data, int period) { return machine_at(data, period) * data.horizon; }

DEVICE int horizon_at(const BatchData& data, int period) { return first_period(data, period) + data.horizon; }

DEVICE void clear_machines(const BatchData& data, const Machines& machines) {
  for (int machine = 0; machine < data.machines; ++machine) {
    machines.free_from[machine] = machine * data.horizon;
    machines.last_batch[machine] = NONE;
    machines.last_size[machine] = 0;
  }
}

// NONE if all are busy until the horizon.
DEVICE int first_free(const BatchData& data, const Machines& machines) {
  int chosen = NONE, soonest = data.horizon;
  for (int machine = 0; machine < data.machines; ++machine) {
    if (machines.free_from[machine] - machine * data.horizon < soonest) {
      chosen = machine;
      soonest = machines.free_from[machine] - machine * data.horizon;
    }
  }
  return chosen;
}
