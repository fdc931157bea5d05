// The orders of the machines, as linked lists, and their score.
#pragma once
#include "jobshop/costs.cuh"
#include "random.cuh"

DEVICE int option_of(const JobShopData& data, const Orders& orders, int node) {
  return data.flexible ? orders.option[node] : node;
}

DEVICE Time end_of(const JobShopData& data, const Orders& orders, int node) {
  return data.has_breaks ? orders.end[node] : orders.start[node] + data.duration[option_of(data, orders, node)];
}

// When a node that always follows it may start.
DEVICE Time ready_after(const JobShopData& data, const Orders& orders, int node) {
  const int option = option_of(data, orders, node);
  return data.has_breaks ? orders.end[node] + wait_after(data, option) : orders.start[node] + data.lag[option];
}

DEVICE void set_span(const JobShopData& data, const Orders& orders, int node, const Span& span) {
  orders.start[node] = span.start;
  if (data.has_breaks) orders.end[node] = span.end;
}

// Start it as soon as its machine works, and return when that is.
DEVICE Time start_from(const JobShopData& data, const Orders& orders, int node, Time ready) {
  const Span span = span_of(data, option_of(data, orders, node), ready);
  set_span(data, orders, node, span);
  return span.start;
}

// For an operation that is not linked.
DEVICE void choose(const JobShopData& data, const Orders& orders, int option) {
  if (data.flexible) orders.option[data.operation_of[option]] = option;
}

// A random one, or its own if it has no other.
DEVICE int other_option(const JobShopData& data, const Orders& orders, int operation, Random& random) {
  const int first = data.options_from[operation], last = data.options_from[operation + 1] - 1;
  const int option = data.options[first + below(random, last - first)];
  return option == option_of(data, orders, operation) ? data.options[last] : option;
}

DEVICE int marker_of(const JobShopData& data, const Orders& orders, int operation) {
  return data.nodes + data.machine_of[option_of(data, orders, operation)];
}

// Of the setup tables, for an option that follows `behind`. Maintenance leaves the family as it was.
DEVICE int setup_entry(const JobShopData& data, const Orders& orders, int behind, int option) {
  while (data.family[behind] == NONE) behind = orders.before[behind];
  return changeover_entry(data, data.machine_of[option], data.family[behind], data.family[data.operation_of[option]]);
}

DEVICE Time setup_before(const JobShopData& data, const Orders& orders, int behind, int option) {
  return data.has_setup_time ? data.setup_time[setup_entry(data, orders, behind, option)] : 0;
}

DEVICE void link(const Orders& orders, int operation, int behind) {
  orders.before[operation] = behind;
  orders.after[operation] = orders.after[behind];
  orders.before[orders.after[behind]] = operation;
  orders.after[behind] = operation;
}

DEVICE void append(const JobShopData& data, const Orders& orders, int operation) {
  link(orders, operation, orders.before[marker_of(data, orders, operation)]);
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

DEVICE void unlink_all(const JobShopData& data, const Orders& orders) {
  for (int node = 0; node < data.nodes; ++node) {
    orders.before[node] = NONE;
    orders.sorted[node] = node;
  }
  for (int marker = data.nodes; marker < data.nodes + data.machines; ++marker) {
    orders.before[marker] = marker;
    orders.after[marker] = marker;
    set_span(data, orders, marker, {0, 0});
  }
}

DEVICE void clear(const JobShopData& data, const Orders& orders) {
  unlink_all(data, orders);
  for (int node = 0; node < (data.nodes + data.machines) * data.flexible; ++node) orders.option[node] = node;
}

DEVICE void load(const JobShopData& data, const Orders& orders, const int* solution) {
  clear(data, orders);
  for (int index = 0; index < data.operations; ++index) {
    if (solution[index] == NONE) continue;
    choose(data, orders, solution[index]);
    append(data, orders, data.operation_of[solution[index]]);
  }
}

// Returns where the next machine's begin.
DEVICE int store_machine(const JobShopData& data, const Orders& orders, int machine, int* solution, int index) {
  for (int operation = orders.after[data.nodes + machine]; operation < data.nodes;
       operation = orders.after[operation]) {
    solution[index++] = option_of(data, orders, operation);
  }
  return index;
}

DEVICE void store(const JobShopData& data, const Orders& orders, int* solution) {
  int count = 0;
  for (int machine = 0; machine < data.machines; ++machine)
    count = store_machine(data, orders, machine, solution, count);
  while (count < data.operations) solution[count++] = NONE;
}

DEVICE Time scored_time(const JobShopData& data, const Orders& orders, int job) {
  const int node = data.scored[job];
  if (data.has_breaks && job < data.real_jobs) return orders.end[node];
  const bool has_choice = data.flexible && job < data.real_jobs;
  return orders.start[node] + (has_choice ? data.duration[orders.option[node]] : data.scored_delay[job]);
}

DEVICE Time makespan_of(const JobShopData& data, const Orders& orders) {
  Time makespan = 0;
  for (int job = 0; job < data.real_jobs; ++job) makespan = greater(makespan, scored_time(data, orders, job));
  return makespan;
}

DEVICE Time max_tardiness_of(const JobShopData& data, const Orders& orders) {
  Time longest = 0;
  for (int job = 0; job < data.real_jobs; ++job)
    longest = greater(longest, scored_time(data, orders, job) - data.due[job]);
  return longest;
}

// That of a linked operation.
DEVICE int own_setup_entry(const JobShopData& data, const Orders& orders, int operation) {
  return setup_entry(data, orders, orders.before[operation], option_of(data, orders, operation));
}

DEVICE void write_score(const JobShopData& data, const Orders& orders, Cost* score) {
  const Time makespan = data.counts_makespan ? makespan_of(data, orders) : 0;
  for (int column = 0; column < data.columns; ++column) score[column] = data.makespan_weight[column] * makespan;
  if (data.counts_max_tardiness) {
    const Time longest = max_tardiness_of(data, orders);
    for (int column = 0; column < data.columns; ++column) score[column] += data.max_tardiness_weight[column] * longest;
  }
  for (int operation = 0; operation < (data.has_last_fits || data.counts_moves ? data.operations : 0); ++operation) {
    const Span span{orders.start[operation], end_of(data, orders, operation)};
    add_operation_cost(data, option_of(data, orders, operation), span, score);
  }
  for (int job = 0; job < data.jobs; ++job) add_job_cost(data, job, scored_time(data, orders, job), score);
  for (int operation = 0; operation < (data.counts_setups ? data.operations : 0); ++operation) {
    if (orders.before[operation] != NONE) add_setup_cost(data, own_setup_entry(data, orders, operation), score);
  }
  for (int pin = 0; pin < data.pins; ++pin) score[0] += pin_cost(data, pin, orders.start);
}
