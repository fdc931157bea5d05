// Runs the threads of a launch on one CPU thread.
//
// Blocks run one after another. Each thread of a block is a fiber that runs until it meets the others or ends, so it
// sees as little of their work as CUDA guarantees.
#include <setjmp.h>
#include <ucontext.h>

#include <algorithm>
#include <cstdlib>
#include <cstring>

#include "runtime.h"

#ifdef WITH_ADDRESS_SANITIZER
#include <sanitizer/common_interface_defs.h>
#else
#define __sanitizer_start_switch_fiber(...)
#define __sanitizer_finish_switch_fiber(...)
#endif

// `swapcontext` makes a system call, and AddressSanitizer intercepts the library's jumps.
#ifdef __clang__
#define SAVE(place) _setjmp(place)
#define JUMP(place) _longjmp(place, 1)
#else
#define SAVE(place) __builtin_setjmp((void**)place)
#define JUMP(place) __builtin_longjmp((void**)place, 1)
#endif

Dimensions threadIdx, blockIdx, blockDim, gridDim;

namespace emulator {

long long* shared_words;
const char* fault;

namespace {

constexpr size_t STACK_BYTES = 128 << 10;

enum Reason { ENDED, BLOCK_BARRIER, WARP_BARRIER, EXCHANGE };

struct Fiber {
  jmp_buf place;
  char* stack;
  Reason reason;
  int line;
  unsigned exchanges;
};

Fiber fibers[1024];
jmp_buf scheduler;
[[maybe_unused]] const void* scheduler_stack;
[[maybe_unused]] size_t scheduler_stack_bytes;
void (*thread_body)(void**);
void** thread_arguments;
Launch launched;

[[gnu::noinline, gnu::noipa]] void jump_to(jmp_buf place) { JUMP(place); }

[[gnu::noinline, gnu::noipa]] void wait_for(Reason reason, int line) {
  Fiber& fiber = fibers[threadIdx.x];
  fiber.reason = reason;
  fiber.line = line;
  [[maybe_unused]] void* saved;
  __sanitizer_start_switch_fiber(&saved, scheduler_stack, scheduler_stack_bytes);
  if (!SAVE(fiber.place)) jump_to(scheduler);
  __sanitizer_finish_switch_fiber(saved, nullptr, nullptr);
}

// A fiber is made once, and serves the same thread of every block.
void fiber_main() {
  __sanitizer_finish_switch_fiber(nullptr, &scheduler_stack, &scheduler_stack_bytes);
  for (;;) {
    thread_body(thread_arguments);
    wait_for(ENDED, 0);
  }
}

[[gnu::noinline, gnu::noipa]] void start(Fiber& fiber) {
  static ucontext_t context;
  getcontext(&context);
  context.uc_stack = {fiber.stack, 0, STACK_BYTES};
  makecontext(&context, fiber_main, 0);
  setcontext(&context);
}

[[gnu::noinline, gnu::noipa]] void resume(Fiber& fiber) {
  const bool is_new = !fiber.stack;
  if (is_new) fiber.stack = static_cast<char*>(std::malloc(STACK_BYTES));
  [[maybe_unused]] void* saved;
  __sanitizer_start_switch_fiber(&saved, fiber.stack, STACK_BYTES);
  if (!SAVE(scheduler)) is_new ? start(fiber) : jump_to(fiber.place);
  __sanitizer_finish_switch_fiber(saved, nullptr, nullptr);
}

bool all_wait_together(unsigned first, unsigned end) {
  const auto waits_alike = [&](Fiber& it) {
    return it.reason == fibers[first].reason && it.line == fibers[first].line;
  };
  return std::all_of(fibers + first, fibers + end, waits_alike);
}

// Up to a barrier of the block, or the end. False if the threads do not all meet at the same barriers.
bool run_warp(unsigned first, unsigned end, bool has_barriers) {
  do {
    for (unsigned turn = first; turn < end; ++turn) {
      threadIdx.x = launched.backwards ? first + end - 1 - turn : turn;
      has_barriers ? resume(fibers[threadIdx.x]) : thread_body(thread_arguments);
    }
    if (!all_wait_together(first, end)) return false;
    if (fibers[first].reason == WARP_BARRIER) order_warp();
  } while (fibers[first].reason >= WARP_BARRIER);
  return true;
}

bool run_block(bool has_barriers) {
  const unsigned warps = (blockDim.x + 31) / 32;
  std::memset(shared_words, 0xA5, launched.shared_bytes);  // nothing is left from the launch before
  do {
    order_block();
    for (unsigned turn = 0; turn < warps; ++turn) {
      const unsigned first = 32 * (launched.backwards ? warps - 1 - turn : turn);
      if (!run_warp(first, std::min(first + 32, blockDim.x), has_barriers)) return false;
    }
    if (!all_wait_together(0, blockDim.x)) return false;
  } while (fibers[0].reason != ENDED);
  return true;
}

// Offers alternate between two tables, since a lane may reach its next exchange before another reads.
const int* offer(int line, int value) {
  static int offers[2][32];
  int* table = offers[fibers[threadIdx.x].exchanges++ % 2];
  table[threadIdx.x % 32] = value;
  wait_for(EXCHANGE, line);
  return table;
}

}  // namespace

int shared_bytes() { return launched.shared_bytes; }

void barrier(int line, bool of_block) { wait_for(of_block ? BLOCK_BARRIER : WARP_BARRIER, line); }

int exchange(int line, int value, int source) { return offer(line, value)[source % 32]; }

unsigned ballot(int line, bool condition) {
  const int* table = offer(line, condition);
  unsigned lanes = 0;
  for (int lane = 0; lane < 32; ++lane) lanes |= unsigned(table[lane]) << lane;
  return lanes;
}

const char* run(void (*body)(void**), void** arguments, const Launch& launch, bool has_barriers) {
  thread_body = body;
  thread_arguments = arguments;
  launched = launch;
  gridDim.x = launch.blocks;
  blockDim.x = launch.threads;
  shared_words = static_cast<long long*>(std::malloc(launch.shared_bytes));
  fault = nullptr;
  for (unsigned turn = 0; turn < launch.blocks && !fault; ++turn) {
    blockIdx.x = launch.backwards ? launch.blocks - 1 - turn : turn;
    if (!run_block(has_barriers)) {
      for (Fiber& fiber : fibers) fiber = {};  // they are stuck at their barriers
      fault = fault ? fault : "threads of one block wait at different barriers";
    }
  }
  std::free(shared_words);
  return fault;
}

}  // namespace emulator
