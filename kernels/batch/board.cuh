// A timed schedule laid out period by period, so that a job is placed or lifted in time of its own length.
#pragma once
#include "batch/plant.cuh"
#include "common.cuh"

struct Board {
  Solution solution;
  Cost* earned;  // [job]
  int* load;     // [period], the shares held
  int* running;  // [period], the jobs that hold them
  int* held;     // [period, lane], those jobs
  int* predecessors;
  int* spare;  // the rest of the row's scratch memory
};

struct Precedents {
  int found;  // in `Board.predecessors`
  int since;  // nothing before this period bears on them
};

DEVICE Board board_of(const Plant& plant, const Solution& solution, int* ints, Cost* costs, int row) {
  int* own = scratch_of(ints, row, plant.scratch_ints);
  const int periods = plant.horizon;
  int* predecessors = own + (2 + plant.lanes) * periods;
  Cost* earned = scratch_of(costs, row, plant.scratch_costs);
  return {solution, earned, own, own + periods, own + 2 * periods, predecessors, predecessors + plant.jobs};
}

DEVICE int* holders(const Plant& plant, const Board& board, int period) { return board.held + period * plant.lanes; }

DEVICE void put(const Plant& plant, const Board& board, int mode, int start, int end, Cost earned) {
  const int job = plant.job_of[mode];
  board.solution.mode[job] = mode;
  board.solution.start[job] = start;
  board.solution.end[job] = end;
  board.earned[job] = earned;
  for (int period = start; period < end; ++period) {
    holders(plant, board, period)[board.running[period]] = job;
    ++board.running[period];
    board.load[period] += plant.share[mode];
  }
}

DEVICE void lift(const Plant& plant, const Board& board, int job) {
  const int share = plant.share[board.solution.mode[job]];
  for (int period = board.solution.start[job], stop = board.solution.end[job]; period < stop; ++period) {
    int* held = holders(plant, board, period);
    int lane = 0;
    while (held[lane] != job) ++lane;
    --board.running[period];
    board.load[period] -= share;
    held[lane] = held[board.running[period]];
  }
  reject(board.solution, job);
  board.earned[job] = 0;
}

DEVICE bool fits(const Plant& plant, const Board& board, int mode, int start, int end) {
  if (end > plant.horizon) return false;
  const int room = plant.capacity - plant.share[mode], job = plant.job_of[mode];
  for (int period = end - 1; period >= start; --period) {
    if (board.load[period] > room) return false;
  }
  if (plant.conflicted[job] != 0) {
    for (int period = start; period < end; ++period) {
      for (int lane = 0, stop = board.running[period]; lane < stop; ++lane) {
        if (in_conflict(plant, job, holders(plant, board, period)[lane])) return false;
      }
    }
  }
  return true;
}

// List the jobs that ran at any time since the start of the oldest one in the last busy period.
DEVICE Precedents precedents(const Plant& plant, const Board& board, int start) {
  if (!plant.ordered) return {0, start};
  int busy = start - 1;
  while (busy >= 0 && board.running[busy] == 0) --busy;
  if (busy < 0) return {0, 0};
  int since = busy, count = 0;
  for (int lane = 0, stop = board.running[busy]; lane < stop; ++lane) {
    since = lesser(since, board.solution.start[holders(plant, board, busy)[lane]]);
  }
  for (int period = since; period <= busy; ++period) {
    for (int lane = 0, stop = board.running[period]; lane < stop; ++lane) {
      const int job = holders(plant, board, period)[lane];
      if (period == since || board.solution.start[job] == period) {
        board.predecessors[count] = job;
        ++count;
      }
    }
  }
  return {count, since};
}

DEVICE bool try_to_put(const Plant& plant, const Board& board, int mode, int start, int predecessors) {
  const Setup setup = setup_after(plant, board.predecessors, predecessors, plant.job_of[mode], start);
  const int duration = duration_at(plant, mode, start);
  const int end = start + setup.time + duration;
  if (duration == 0 || setup.barred_by != NONE || !fits(plant, board, mode, start, end)) return false;
  put(plant, board, mode, start, end, earnings(plant, mode, start, setup));
  return true;
}

// Place the solution's jobs at their starts. Those that break a rule are rejected, and counted.
DEVICE int lay_out(const Plant& plant, const Board& board) {
  const Solution solution = board.solution;
  int* head = board.spare;
  int* following = board.spare + plant.horizon;
  for (int period = 0; period < plant.horizon; ++period) {
    board.load[period] = 0;
    board.running[period] = 0;
    head[period] = NONE;
  }
  for (int job = 0; job < plant.jobs; ++job) {
    board.earned[job] = 0;
    if (solution.mode[job] == NONE) {
      reject(solution, job);
    } else {
      following[job] = head[solution.start[job]];
      head[solution.start[job]] = job;
    }
  }
  int broken = 0;
  for (int period = 0; period < plant.horizon; ++period) {
    int job = head[period];
    const int predecessors = job != NONE ? precedents(plant, board, period).found : 0;
    while (job != NONE) {
      solution.batch[job] = NONE;
      const bool opened = period == 0 || board.running[0] > 0;  // some job must start at 0
      if (!(opened && try_to_put(plant, board, solution.mode[job], period, predecessors))) {
        reject(solution, job);
        ++broken;
      }
      job = following[job];
    }
  }
  return broken;
}

DEVICE Cost total_profit(const Plant& plant, const Board& board) {
  Cost profit = plant.zero;
  for (int job = 0; job < plant.jobs; ++job) profit += board.earned[job];
  return profit;
}

DEVICE bool starts_here(const Plant& plant, const Board& board, int period) {
  int lane = 0;
  while (lane < board.running[period] && board.solution.start[holders(plant, board, period)[lane]] != period) {
    ++lane;
  }
  return lane < board.running[period];
}

DEVICE bool is_empty(const Plant& plant, const Board& board) {
  int job = 0;
  while (job < plant.jobs && board.solution.mode[job] == NONE) ++job;
  return job == plant.jobs;
}
