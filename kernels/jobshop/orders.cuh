// The orders of the machines, as linked lists, and their score.
#pragma once
#pragma views gpu_sched.problems.jobshop.views

DEVICE void copy_orders(const JobShopData& data, const Orders& target, const Orders& source) {
  for (int node = 0; node < data.nodes + data.machines; ++node) {
    target.before[node] = source.before[node];
    target.after[node] = source.after[node];
    target.sorted[node] = source.sorted[node];
    target.start[node] = source.start[node];
  }
}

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

DEVICE void store(const JobShopData& data, const Orders& orders, int* solution) {
  for (int machine = 0; machine < data.machines; ++machine) {
    int operation = orders.after[data.nodes + machine];
    for (int index = data.machine_from[machine]; index < data.machine_from[machine + 1]; ++index) {
      solution[index] = operation < data.nodes ? operation : NONE;
      operation = operation < data.nodes ? orders.after[operation] : operation;
    }
  }
}

DEVICE Time scored_time(const JobShopData& data, const Orders& orders, int job) {
  return orders.start[data.scored[job]] + data.scored_delay[job];
}

DEVICE Time makespan_of(const JobShopData& data, const Orders& orders) {
  Time makespan = 0;
  for (int job = 0; job < data.real_jobs; ++job) makespan = greater(makespan, scored_time(data, orders, job));
  return makespan;
}

DEVICE void write_score(const JobShopData& data, const Orders& orders, Cost* score) {
  const Time makespan = data.counts_makespan ? makespan_of(data, orders) : 0;
  for (int column = 0; column < data.columns; ++column) score[column] = data.makespan_weight[column] * makespan;
  for (int job = 0; job < data.jobs; ++job) {
    const Time time = scored_time(data, orders, job);
    int kink = data.kink_from[job];
    while (kink < data.kink_from[job + 1] && time > data.kink_at[kink]) {
      for (int column = 0; column < data.columns; ++column) {
        const int entry = kink * data.columns + column;
        score[column] += data.kink_slope[entry] * (time - data.kink_at[kink]) + data.kink_jump[entry];
      }
      ++kink;
    }
  }
  for (int pin = 0; pin < data.pins; ++pin) {
    if (orders.start[data.pinned[pin]] > data.release[data.pinned[pin]]) score[0] += data.pin_fee;
  }
}

// `penalty_factor` scales the price of violations and of misses.
DEVICE double weighted_sum(const JobShopData& data, const Cost* score, double penalty_factor) {
  double total = 0.0;
  for (int column = 0; column < data.columns; ++column) {
    total += data.column_weight[column] * score[column] * (column < data.miss_columns ? penalty_factor : 1.0);
  }
  return total;
}
