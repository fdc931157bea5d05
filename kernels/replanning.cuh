// What it costs to leave an old plan.
#pragma once

// New work has no planned place.
DEVICE int move_cost(int planned_place, Time planned_time, int place, Time time, int ahead_cost) {
  if (planned_place < 0) return 0;
  return place != planned_place || time > planned_time ? MOVED : ahead_cost * int(time < planned_time);
}
