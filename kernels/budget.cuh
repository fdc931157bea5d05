// How a long kernel pauses, and goes on in the next launch. `B` is a `Budget` or a view that extends it.
#pragma once
#include "random.cuh"

struct Steps {
  int begin;
  int end;
};

template <class B>
DEVICE bool is_finished(const B& budget, int row) {
  return budget.resumes && budget.paused_at[row] == FINISHED;
}

// Those of this launch.
template <class B>
DEVICE Steps steps_within(const B& budget, int row, int total) {
  const int begin = budget.resumes ? budget.paused_at[row] : 0;
  return {begin, begin + lesser(total - begin, budget.effort)};
}

template <class B>
DEVICE void end_launch(const B& budget, int row, int step, bool finished) {
  budget.paused_at[row] = finished ? FINISHED : step;
}

// What is drawn for more than one step takes a negative number.
template <class B>
DEVICE Seed step_seed(const B& budget, int row, int step) {
  return row_seed(row_seed(budget.seed, row) >> 2, step);
}
