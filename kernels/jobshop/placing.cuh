// Places one operation at a time, as the thesis's blocking methods do: at random, as an ant, or at best.
#pragma once
#include "colony.cuh"
#include "encoding.cuh"
#include "jobshop/team_graph.cuh"
#include "random.cuh"

constexpr int AT_RANDOM = 0;
constexpr int AS_AN_ANT = 1;
constexpr int AT_BEST = 2;

constexpr int GROUP_TRIES = 10;
constexpr int ONE_BITS = 0x3F800000;
constexpr float LOG_PER_BIT = 8.262958e-08f;  // log(2) / 2^23

struct Placement {
  int how;
  float beta;
};

struct Place {
  int behind;
  int position;  // on its machine
};

// A float's bits rise with its logarithm, and are linear between powers of two.
DEVICE float rough_log(double value) { return float(Long(__float_as_int(float(value))) - ONE_BITS) * LOG_PER_BIT; }

// Of those that are tried on a machine: its end, or some way past the operation's `own` place.
DEVICE Place last_place(const JobShopData& data, const Orders& orders, int marker, int own) {
  int last = own == NONE ? orders.before[marker] : own, index = 0;
  for (int turn = 0; turn < (own == NONE ? 0 : data.scan / 2); ++turn) {
    last = orders.after[last] != marker ? orders.after[last] : last;
  }
  for (int behind = marker; behind != last; behind = orders.after[behind]) ++index;
  return {last, index};
}

// Link an operation at a place that does not deadlock, and return its index, or NONE if there is none.
//
// If it was linked already, the places tried on that machine are those around its own, which wins ties.
ROUTINE int place(const JobShopData& data, const Workspace& work, const Colony& colony, const Placement& placement,
                  int operation, Random& random) {
  const Orders orders = work.now;
  const int own = orders.before[operation], own_option = option_of(data, orders, operation);
  by_leader([&] { unlink(orders, operation); });
  Place chosen{NONE, NONE};
  double highest = 0.0;
  int chosen_option = own_option, draw = first_draw(random);
  for (int entry = data.options_from[operation]; entry < data.options_from[operation + 1]; ++entry) {
    const int option = data.options[entry];
    by_leader([&] { choose(data, orders, option); });
    auto [behind, index] =
        last_place(data, orders, marker_of(data, orders, operation), option == own_option ? own : NONE);
    for (int position = index; position > greater(-1, index - data.scan); --position) {
      double value = uniform(random);
      if (placement.how != AT_RANDOM || chosen.behind == NONE || value > highest) {
        by_leader([&, behind = behind] { link(orders, operation, behind); });
        if (team_has_times(data, work)) {
          if (placement.how != AT_RANDOM) {
            team_write_score(data, orders, work.score);
            value = -weighted_sum(data, work.score, 1.0);
          }
          if (placement.how == AS_AN_ANT) {
            const int trail = trail_cell(option, position, colony.columns);
            value = attractiveness(colony, trail, -placement.beta * rough_log(1e-09 - value), draw + position);
          }
          if (chosen.behind == NONE || value > highest || (value == highest && behind == own)) {
            chosen = {behind, position};
            chosen_option = option;
            highest = value;
          }
        }
        by_leader([&] { unlink(orders, operation); });
      }
      behind = orders.before[behind];
    }
    draw += index + 1;
  }
  by_leader([&] {
    choose(data, orders, chosen_option);
    if (chosen.behind != NONE) link(orders, operation, chosen.behind);
  });
  return chosen.position;
}

// A range of `grouped`, begun again at a dead end and finally appended. Its places go in `work.place`.
DEVICE void place_group(const JobShopData& data, const Workspace& work, const Colony& colony,
                        const Placement& placement, int begin, int end, Random& random) {
  for (int turn = 0; turn < GROUP_TRIES; ++turn) {
    by_leader([&] { remove_group(data, work.now, begin, end); });
    int index = begin;
    while (index < end) {
      const int position = place(data, work, colony, placement, data.grouped[index], random);
      by_leader([&] { work.place[index] = position; });
      if (position == NONE) break;
      ++index;
    }
    if (index == end) return;
  }
  team_fill(work.place + begin, NONE, end - begin);
  by_leader([&] { append_group(data, work.now, begin, end); });
}
