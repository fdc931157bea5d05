// The heads and tails of a window, kept up to date as the tabu search moves its operations.
#pragma once
#include "jobshop/costs.cuh"
#include "team.cuh"
#pragma views gpu_sched.problems.jobshop.tabu_views

DEVICE int opening_of(const JobShopData& data, int machine) { return data.window + 1 + machine; }

DEVICE int closing_of(const JobShopData& data, int machine) { return data.window + 1 + data.machines + machine; }

DEVICE Tick setup_between(const JobShopData& data, const Window& window, int machine, int before, int after) {
  if (!data.has_setup_time) return 0;
  return Tick(data.setup_time[changeover_entry(data, machine, window.family[before], window.family[after])]);
}

DEVICE Tick own_setup(const JobShopData& data, const Paths& paths, int node) {
  return data.has_setup_time ? paths.setup[node] : 0;
}

DEVICE Tick job_head(const Window& window, const Paths& paths, int operation) {
  return paths.end[window.previous[operation]] + window.lead[operation];
}

DEVICE Tick job_tail(const Window& window, const Paths& paths, int operation) {
  return paths.tail[window.next[operation]] + window.lag[operation];
}

DEVICE Tick machine_tail(const JobShopData& data, const Paths& paths, int node) {
  return paths.tail[paths.after[node]] + own_setup(data, paths, paths.after[node]);
}

DEVICE void join(const JobShopData& data, const Window& window, const Paths& paths, int machine, int before,
                 int after) {
  paths.after[before] = after;
  paths.before[after] = before;
  if (data.has_setup_time) paths.setup[after] = setup_between(data, window, machine, before, after);
}

// For the binary search of a move from another machine.
DEVICE void list_machine(const JobShopData& data, const Window& window, const Paths& paths, int machine) {
  int index = window.listed_from[machine];
  for (int node = paths.after[opening_of(data, machine)]; node < data.window; node = paths.after[node]) {
    paths.listed[index++] = node;
  }
  paths.listed_to[machine] = index;
}

// A lane's operation among 32 that are consecutive in the topological order. Its time is its end, or its tail.
struct LaneTime {
  int operation;  // or NONE
  Tick time;
  // The lanes that it waits for, and how long after them it is done. Without one, it takes its own time again.
  int job_lane, machine_lane;
  Tick job_step, machine_step;

  DEVICE Tick hand_on() {
    const Tick through_job = from_lane(time, job_lane) + job_step;
    return time = greater(greater(time, through_job), from_lane(time, machine_lane) + machine_step);
  }
};

// From `first` on for ends, and from there down for tails.
template <bool FORWARDS>
DEVICE LaneTime lane_time(const JobShopData& data, const Window& window, const Paths& paths, int first, int count) {
  const Tick* times = FORWARDS ? paths.end : paths.tail;
  const int own = FORWARDS ? first + lane() : first - lane(),
            operation = paths.sorted[lesser(greater(0, own), count - 1)];
  const int in_job = (FORWARDS ? window.previous : window.next)[operation];
  const int on_machine = (FORWARDS ? paths.before : paths.after)[operation];
  const Tick by_job = paths.duration[operation] + (FORWARDS ? window.lead : window.lag)[operation];
  const Tick by_machine = paths.duration[operation] + own_setup(data, paths, FORWARDS ? operation : on_machine);
  const int job_lane = FORWARDS ? paths.position[in_job] - first : first - paths.position[in_job];
  const int machine_lane = FORWARDS ? paths.position[on_machine] - first : first - paths.position[on_machine];
  const bool is_inside = unsigned(own) < unsigned(count);
  const bool has_job_lane = is_inside & (in_job < data.window) & (job_lane >= 0),
             has_machine_lane = is_inside & (machine_lane >= 0);
  const Tick job_time = times[in_job], machine_time = times[on_machine];
  return {is_inside ? operation : NONE,
          greater((has_job_lane ? 0 : job_time) + by_job, (has_machine_lane ? 0 : machine_time) + by_machine),
          has_job_lane ? job_lane : lane(),
          has_machine_lane ? machine_lane : lane(),
          has_job_lane ? by_job : 0,
          has_machine_lane ? by_machine : 0};
}

// After a change between these positions of the topological order. Heads and tails hide each other's latency.
DEVICE void update_paths(const JobShopData& data, const Window& window, const Paths& paths, int low, int high) {
  for (const int count = window.counts[0]; low < count || high >= 0; low += WARP, high -= WARP) {
    LaneTime end = lane_time<true>(data, window, paths, low, count),
             tail = lane_time<false>(data, window, paths, high, count);
    bool has_changed;
    do {
#pragma unroll
      for (int turn = 0; turn < 3; ++turn) end.hand_on(), tail.hand_on();
      const Tick earlier_end = end.time, earlier_tail = tail.time;
      has_changed = (end.hand_on() != earlier_end) | (tail.hand_on() != earlier_tail);
    } while (team_any(has_changed));
    __syncwarp();
    if (end.operation != NONE) paths.end[end.operation] = end.time;
    if (tail.operation != NONE) paths.tail[tail.operation] = tail.time;
    __syncwarp();
  }
}

// The operation at `begin` of the topological order goes past `end`, with all between that depends on it.
DEVICE void reorder(const Window& window, const Paths& paths, int begin, int end) {
  const int step = begin < end ? 1 : -1, length = magnitude(end - begin) + 1;
  const short* in_job = begin < end ? window.previous : window.next;
  const short* on_machine = begin < end ? paths.before : paths.after;
  int count = 0, stayed = 0;
  for (int first = 0; first < length; first += WARP) {
    const bool is_inside = first + lane() < length;
    const int operation = paths.sorted[begin + step * lesser(first + lane(), length - 1)];
    // The lanes of those that it waits for. Positions are rewritten only at the end.
    const auto lane_of = [&](int node) {
      const unsigned offset = step * (paths.position[node] - begin) - first;
      return offset < unsigned(lane()) ? 1u << offset : 0u;
    };
    const unsigned awaited = lane_of(in_job[operation]) | lane_of(on_machine[operation]);
    const bool goes =
        first + lane() == 0 || (paths.is_moving[in_job[operation]] | paths.is_moving[on_machine[operation]]);
    unsigned going = lanes_where(is_inside && goes), earlier;
    do {
      earlier = going;
      going |= lanes_where(is_inside && (awaited & going));
    } while (going != earlier);
    const int ahead = lanes_before(going);
    __syncwarp();
    if (going >> lane() & 1) {
      paths.is_moving[operation] = 1;
      paths.moving[count + ahead] = operation;
    } else if (is_inside) {
      paths.sorted[begin + step * (stayed + lane() - ahead)] = operation;
    }
    __syncwarp();
    count += __popc(going);
    stayed = lesser(first + WARP, length) - count;
  }
  for (int offset = lane(); offset < length; offset += WARP) {
    const int position = begin + step * offset,
              operation = offset < stayed ? paths.sorted[position] : paths.moving[offset - stayed];
    paths.sorted[position] = operation;
    paths.position[operation] = position;
    paths.is_moving[operation] = 0;
  }
  __syncwarp();
}

DEVICE void move_operation(const JobShopData& data, const Window& window, const Paths& paths, int moved, int option,
                           int behind) {
  const int left = data.machine_of[paths.option[moved]], machine = data.machine_of[option];
  const Tick duration = Tick(data.duration[option]);
  by_leader([&] {
    join(data, window, paths, left, paths.before[moved], paths.after[moved]);
    join(data, window, paths, machine, moved, paths.after[behind]);
    join(data, window, paths, machine, behind, moved);
    paths.option[moved] = option;
    paths.duration[moved] = duration;
  });
  if (data.flexible && lane() <= (left != machine)) list_machine(data, window, paths, is_leader() ? left : machine);
  const int begin = paths.position[moved];
  const int end = greater(paths.position[behind], lesser(begin, paths.position[paths.after[moved]]));
  if (begin != end) reorder(window, paths, begin, end);
  update_paths(data, window, paths, lesser(begin, end), greater(begin, end));
}

// Breadth first, so that neighbours in the order seldom wait for each other. `moving` counts what one waits for.
DEVICE void sort_topologically(const JobShopData& data, const Window& window, const Paths& paths) {
  short* waits = paths.moving;
  int count = 0;
  for (int operation = 0; operation < window.counts[0]; ++operation) {
    waits[operation] = (window.previous[operation] < data.window) + (paths.before[operation] < data.window);
    if (waits[operation] == 0) paths.sorted[count++] = operation;
  }
  for (int position = 0; position < window.counts[0]; ++position) {
    const int operation = paths.sorted[position];
    paths.position[operation] = position;
    for (int side = 0; side < 2; ++side) {
      const int following = side == 0 ? window.next[operation] : paths.after[operation];
      if (following < data.window && --waits[following] == 0) paths.sorted[count++] = following;
    }
  }
}

DEVICE void load_paths(const JobShopData& data, const Tabu& tabu, const Window& window, const Paths& paths,
                       const int* solution) {
  const int count = window.counts[0];
  for (int node = lane(); node < closing_of(data, data.machines); node += WARP) {
    paths.end[node] = paths.tail[node] = paths.duration[node] = paths.is_moving[node] = 0;
    paths.position[node] = node < closing_of(data, 0) ? -1 : data.window;
  }
  __syncwarp();
  for (int machine = lane(); machine < data.machines; machine += WARP) {
    paths.end[opening_of(data, machine)] = window.opens[machine];
    paths.tail[closing_of(data, machine)] = window.closes[machine];
    join(data, window, paths, machine, opening_of(data, machine), closing_of(data, machine));
  }
  __syncwarp();
  const auto operation_at = [&](int index, int machine, int otherwise) {
    const bool is_there = 0 <= index && index < count && data.machine_of[solution[index]] == machine;
    return is_there ? tabu.number[data.operation_of[solution[index]]] : otherwise;
  };
  for (int index = lane(); index < count; index += WARP) {
    const int option = solution[index], machine = data.machine_of[option],
              operation = operation_at(index, machine, NONE);
    paths.option[operation] = option;
    paths.duration[operation] = Tick(data.duration[option]);
    join(data, window, paths, machine, operation_at(index - 1, machine, opening_of(data, machine)), operation);
    if (operation_at(index + 1, machine, NONE) == NONE)
      join(data, window, paths, machine, operation, closing_of(data, machine));
  }
  by_leader([&] { sort_topologically(data, window, paths); });
  for (int machine = lane(); machine < data.machines * data.flexible; machine += WARP)
    list_machine(data, window, paths, machine);
  update_paths(data, window, paths, 0, count - 1);
}

DEVICE void store_paths(const JobShopData& data, const Paths& paths, int* solution) {
  for (int first = 0, stored = 0; first < data.machines; first += WARP) {
    const int start = first + lane() < data.machines ? paths.after[opening_of(data, first + lane())] : data.window;
    int count = 0;
    for (int node = start; node < data.window; node = paths.after[node]) ++count;
    const int end = stored + team_prefix_sum(count);
    for (int node = start; node < data.window; node = paths.after[node]) solution[end - count--] = paths.option[node];
    stored = from_lane(end, WARP - 1);
  }
}
