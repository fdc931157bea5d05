// The orders of the machines, as linked lists, and their score.
#pragma once
#pragma views gpu_sched.problems.jobshop.views

DEVICE int marker_of(const JobShopData& data, int operation) { return data.nodes + data.machine_of[operation]; }

DEVICE void link(const Orders& orders, int operation, int behind) {
  orders.before[operation] = behind;
  orders.after[operation] = orders.after[behind];
  orders.before[orders.after[behind]] = operation;
  orders.after[behind] = operation;
}

DEVICE void append(const JobShopData& data, const Orders& orders, int operation) {
  link(orders, operation, orders.before[marker_of(data, operation)]);
}

DEVICE void unlink(const Orders& orders, int operation) {
  if (orders.before[operation] != NONE) {
    orders.after[orders.before[operation]] = orders.after[operation];
    orders.before[orders.after[operation]] = orders.before[operation];
    orders.before[operation] = NONE;
  }
}

DEVICE void relink(const Orders& orders, int operation, int behind) {
  unlink(orders, operation);
  link(orders, operation, behind);
}

DEVICE void clear(const JobShopData& data, const Orders& orders) {
  for (int node = 0; node < data.nodes; ++node) {
    orders.before[node] = NONE;
    orders.sorted[node] = node;
  }
  for (int marker = data.nodes; marker < data.nodes + data.machines; ++marker) {
    orders.before[marker] = marker;
    orders.after[marker] = marker;
    orders.start[marker] = 0;
  }
}

DEVICE void load(const JobShopData& data, const Orders& orders, const int* solution) {
  clear(data, orders);
  for (int index = 0; index < data.operations; ++index) {
    if (solution[index] != NONE) append(data, orders, solution[index]);
  }
}

DEVICE void store_machine(const JobShopData& data, const Orders& orders, int machine, int* solution) {
  int operation = orders.after[data.nodes + machine];
  for (int index = data.machine_from[machine]; index < data.machine_from[machine + 1]; ++index) {
    solution[index] = operation < data.nodes ? operation : NONE;
    operation = operation < data.nodes ? orders.after[operation] : operation;
  }
}

DEVICE void store(const JobShopData& data, const Orders& orders, int* solution) {
  for (int machine = 0; machine < data.machines; ++machine) store_machine(data, orders, machine, solution);
}

DEVICE Time scored_time(const JobShopData& data, const Orders& orders, int job) {
  return orders.start[data.scored[job]] + data.scored_delay[job];
}

DEVICE Time makespan_of(const JobShopData& data, const Orders& orders) {
  Time makespan = 0;
  for (int job = 0; job < data.real_jobs; ++job) makespan = greater(makespan, scored_time(data, orders, job));
  return makespan;
}

DEVICE Cost cost_past(const JobShopData& data, int kink, int column, Time time) {
  const int entry = kink * data.columns + column;
  return data.kink_slope[entry] * (time - data.kink_at[kink]) + data.kink_jump[entry];
}

DEVICE Cost pin_cost(const JobShopData& data, const Orders& orders, int pin) {
  return orders.start[data.pinned[pin]] > data.release[data.pinned[pin]] ? data.pin_fee : data.zero;
}

DEVICE void write_score(const JobShopData& data, const Orders& orders, Cost* score) {
  const Time makespan = data.counts_makespan ? makespan_of(data, orders) : 0;
  for (int column = 0; column < data.columns; ++column) score[column] = data.makespan_weight[column] * makespan;
  for (int job = 0; job < data.jobs; ++job) {
    const Time time = scored_time(data, orders, job);
    int kink = data.kink_from[job];
    while (kink < data.kink_from[job + 1] && time > data.kink_at[kink]) {
      for (int column = 0; column < data.columns; ++column) score[column] += cost_past(data, kink, column, time);
      ++kink;
    }
  }
  for (int pin = 0; pin < data.pins; ++pin) score[0] += pin_cost(data, orders, pin);
}

// `penalty_factor` scales the price of violations and of misses.
DEVICE double weighted_sum(const JobShopData& data, const Cost* score, double penalty_factor) {
  double total = 0.0;
  for (int column = 0; column < data.columns; ++column) {
    total += data.column_weight[column] * score[column] * (column < data.miss_columns ? penalty_factor : 1.0);
  }
  return total;
}
