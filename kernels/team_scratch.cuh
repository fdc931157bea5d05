// A team's row of scratch. The backend gives it shared memory for as many of the first fields as fit.
#pragma once
#include "budget.cuh"
#include "team.cuh"

#ifdef __CUDA_ARCH__
extern __shared__ Long shared_words[];

DEVICE int shared_bytes() {
  int bytes;
  asm("mov.u32 %0, %%dynamic_smem_size;" : "=r"(bytes));
  return bytes;
}
#endif

// Shared memory does not outlast a launch, so the row in global memory holds it over a pause.
template <class Row>
DEVICE Row shared_scratch(const Rows<Row>& scratch, int row, bool resumes) {
  if (resumes) team_copy_long(shared_words, scratch.words(row), shared_bytes() / sizeof(Long));
  __syncwarp();
  return scratch.partly_in(row, shared_words, shared_bytes());
}

template <class Row>
DEVICE void keep_shared_scratch(const Rows<Row>& scratch, int row) {
  __syncwarp();
  team_copy_long(scratch.words(row), shared_words, shared_bytes() / sizeof(Long));
}

// As `end_launch`, for a team.
template <class Row>
DEVICE void end_team_launch(const Rows<Row>& scratch, const Budget& budget, int row, int step, bool finished) {
  if (!finished) keep_shared_scratch(scratch, row);
  by_leader([&] { end_launch(budget, row, step, finished); });
}
