// What `orders.cuh` does for one thread, by a whole team and between barriers. A CPU needs only the one form.
#pragma once
#include "jobshop/orders.cuh"
#include "team.cuh"

DEVICE void copy_orders(const JobShopData& data, const Orders& target, const Orders& source) {
  __syncwarp();
  for (int node = lane(); node < data.nodes + data.machines; node += WARP) {
    const int before = source.before[node], after = source.after[node], sorted = source.sorted[node];
    target.start[node] = source.start[node];
    target.before[node] = before;
    target.after[node] = after;
    target.sorted[node] = sorted;
    if (data.flexible) target.option[node] = source.option[node];
    if (data.has_breaks) target.end[node] = source.end[node];
  }
  __syncwarp();
}

DEVICE void team_store(const JobShopData& data, const Orders& orders, int* solution) {
  __syncwarp();
  int stored = 0;
  for (int first = 0; first < data.machines; first += WARP) {
    const int machine = first + lane();
    int count = 0;
    if (machine < data.machines) {
      for (int node = orders.after[data.nodes + machine]; node < data.nodes; node = orders.after[node]) ++count;
    }
    const int end = stored + team_prefix_sum(count);
    if (count > 0) store_machine(data, orders, machine, solution, end - count);
    stored = from_lane(end, WARP - 1);
  }
  team_fill(solution + stored, NONE, data.operations - stored);
  __syncwarp();
}

DEVICE Time team_makespan(const JobShopData& data, const Orders& orders) {
  Time makespan = 0;
  for (int job = lane(); job < data.real_jobs; job += WARP)
    makespan = greater(makespan, scored_time(data, orders, job));
  return team_max(makespan);
}

DEVICE void team_write_score(const JobShopData& data, const Orders& orders, Cost* score) {
  const bool has_rare_costs = data.counts_max_tardiness || data.has_last_fits || data.counts_moves;
  if (FLOAT_COSTS || has_rare_costs) return by_leader([&] { write_score(data, orders, score); });
  const Time makespan = data.counts_makespan ? team_makespan(data, orders) : 0;
  __syncwarp();
  for (int column = 0; column < data.columns; ++column) {
    Cost own = data.zero;
    for (int job = lane(); job < data.jobs; job += WARP) {
      const Time time = scored_time(data, orders, job);
      for (int kink = data.kink_from[job]; kink < data.kink_from[job + 1] && time > data.kink_at[kink]; ++kink) {
        own += cost_past(data, kink, column, time);
      }
    }
    for (int operation = lane(); operation < (data.counts_setups ? data.operations : 0); operation += WARP) {
      if (orders.before[operation] != NONE)
        own += setup_cost_in(data, own_setup_entry(data, orders, operation), column);
    }
    for (int pin = lane(); pin < data.pins && column == 0; pin += WARP) own += pin_cost(data, pin, orders.start);
    own = team_sum(own);
    if (is_leader()) score[column] = own + data.makespan_weight[column] * makespan;
  }
  __syncwarp();
}
