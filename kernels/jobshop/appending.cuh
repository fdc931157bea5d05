// Times an operation as the last on its machine so far, as if the shop had buffers.
#pragma once
#include "jobshop/orders.cuh"

DEVICE Time ready_at(const JobShopData& data, const Orders& orders, int operation) {
  Time ready = data.release[operation];
  for (int index = data.follows_from[operation]; index < data.follows_from[operation + 1]; ++index) {
    const int before = data.follows[index];
    if (before < data.operations) ready = greater(ready, ready_after(data, orders, before));
  }
  return ready;
}

// Choose it, and set its start. Returns its end, and the machine's time once more, since all others lose that.
DEVICE Time time_option(const JobShopData& data, const Orders& orders, int option, Time ready) {
  const int operation = data.operation_of[option], last = orders.before[data.nodes + data.machine_of[option]];
  const Time setup = setup_before(data, orders, last, option);
  const Time prepared = end_of_setup(data, option, end_of(data, orders, last), setup);
  choose(data, orders, option);
  start_from(data, orders, operation, greater(greater(ready, prepared), release_of(data, operation, option, setup)));
  return end_of(data, orders, operation) + data.duration[option] + setup;
}

DEVICE void time_best_option(const JobShopData& data, const Orders& orders, int operation, Time ready) {
  int best = operation;
  Time least = NEVER;
  for (int index = data.options_from[operation]; index < (data.flexible ? data.options_from[operation + 1] : 0);
       ++index) {
    const Time price = time_option(data, orders, data.options[index], ready);
    if (price < least) {
      best = data.options[index];
      least = price;
    }
  }
  time_option(data, orders, best, ready);
}
