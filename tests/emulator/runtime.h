// What compiled kernels, the scheduler and the race detector know of each other.
#pragma once

struct Dimensions {
  unsigned x;
};
extern Dimensions threadIdx, blockIdx, blockDim, gridDim;

namespace emulator {

struct Launch {
  unsigned blocks, threads, shared_bytes, backwards;
};

extern long long* shared_words;
extern const char* fault;  // the first of a launch

// Returns the fault, if there is one.
const char* run(void (*body)(void**), void** arguments, const Launch& launch, bool has_barriers);

int shared_bytes();
void barrier(int line, bool of_block);
void atomic_min(long long* target, long long value);

// Whole warps only. Neither orders memory.
int exchange(int line, int value, int source);
unsigned ballot(int line, bool condition);

// For the race detector: the running thread's warp, or its block, has passed a barrier.
void order_warp();
void order_block();

}  // namespace emulator
