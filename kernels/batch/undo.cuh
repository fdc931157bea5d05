// Keeps what a step of ruin and recreate has changed, so that it can be undone.
#pragma once
#include "batch/profile.cuh"
#include "team.cuh"

// The counters of a step, of which each lane keeps its own copy.
constexpr int TOUCHED = 0;
constexpr int HOLES = 1;
constexpr int RELOCATIONS_LEFT = 2;
constexpr int TRESPASSES = 3;  // setups that it would change in other windows
constexpr int COUNTERS = 4;

DEVICE void note(const Profile& profile, const UndoLog& log, int* counters, int job) {
  if (log.noted[job] != 0) return;
  const int mode = profile.solution.mode[job], start = profile.solution.start[job], end = profile.solution.end[job];
  const Cost earned = profile.earned[job];
  by_leader([&] {
    int* entry = log.jobs + 4 * counters[TOUCHED];
    entry[0] = job;
    entry[1] = mode;
    entry[2] = start;
    entry[3] = end;
    log.earned[counters[TOUCHED]] = earned;
    log.noted[job] = 1;
  });
  ++counters[TOUCHED];
}

DEVICE Cost gain_of(const BatchData& data, const Profile& profile, const UndoLog& log, int touched) {
  Cost gain = data.zero;
  for (int entry = FLOAT_COSTS ? 0 : lane(); entry < touched; entry += FLOAT_COSTS ? 1 : WARP) {
    gain += profile.earned[log.jobs[4 * entry]] - log.earned[entry];
  }
  return team_sum(gain, !FLOAT_COSTS);
}

DEVICE void close_log(const BatchData& data, const Profile& profile, const UndoLog& log, int touched, bool undo) {
  __syncwarp();
  for (int entry = lane(); entry < touched; entry += WARP) log.noted[log.jobs[4 * entry]] = 0;
  __syncwarp();
  for (int entry = 0; entry < (undo ? touched : 0); ++entry) {
    if (profile.solution.mode[log.jobs[4 * entry]] != NONE) take_out(data, profile, log.jobs[4 * entry]);
  }
  for (int entry = 0; entry < (undo ? touched : 0); ++entry) {
    const int* old = log.jobs + 4 * entry;
    if (old[1] != NONE) put(data, profile, old[1], old[2], old[3], log.earned[entry]);
  }
}
