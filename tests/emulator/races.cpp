// Finds a missing barrier, whether or not it changes a result in this order of threads.
//
// Kernels are compiled for ThreadSanitizer, and these are the hooks that it calls at each access. Two threads of a
// block race if they touch the same word or short, one of them writes, and no barrier that both pass lies in between.
#include <cstddef>
#include <cstdint>
#include <cstdio>

#include "runtime.h"

namespace emulator {
namespace {

constexpr size_t CELLS = 1 << 16;  // a word that another displaces is forgotten
constexpr unsigned SEVERAL = 1 << 10;

struct Access {
  uint64_t time;
  unsigned thread;  // with SEVERAL if other lanes of its warp did the same
  bool is_atomic;
};

struct Cell {
  uintptr_t word;
  Access write, read;
};

Cell cells[CELLS];
uint64_t now = 1, block_barrier, warp_barriers[32];

bool is_concurrent(const Access& access) {
  const unsigned warp = access.thread % SEVERAL / 32;
  const bool is_ordered =
      access.time < block_barrier || (warp == threadIdx.x / 32 && access.time < warp_barriers[warp]);
  return !is_ordered && access.thread != threadIdx.x;
}

void report(const char* own, const char* other, const Access& earlier, const void* place) {
  static char message[160];
  if (fault) return;
  std::snprintf(message, sizeof message, "a barrier is missing: thread %u %s what thread %u %s, at %p", threadIdx.x,
                own, earlier.thread % SEVERAL, other, place);
  fault = message;
}

inline void access(const void* address, size_t bytes, bool writes, const void* place, bool is_atomic = false) {
  // Two shorts in one word do not race, so they have numbers of their own.
  const uintptr_t first = bytes == 2 ? ~(uintptr_t(address) / 2) : uintptr_t(address) / 4;
  const uintptr_t end = bytes == 2 ? first + 1 : (uintptr_t(address) + bytes + 3) / 4;
  for (uintptr_t word = first; word < end; ++word) {
    Cell& cell = cells[(word ^ (word >> 15)) % CELLS];
    if (cell.word != word) cell = {word, {}, {}};
    if (is_concurrent(cell.write) && !(is_atomic && cell.write.is_atomic)) {
      report(writes ? "writes" : "reads", "wrote", cell.write, place);
    }
    if (writes && is_concurrent(cell.read)) report("writes", "read", cell.read, place);
    Access& latest = writes ? cell.write : cell.read;
    latest = {now, threadIdx.x | (is_concurrent(latest) ? SEVERAL : 0), is_atomic};
  }
}

// Threads that never meet share one stack.
bool is_on_stack(const void* address) {
  return uintptr_t(address) - uintptr_t(__builtin_frame_address(0)) < (64 << 10);
}

}  // namespace

void order_warp() { warp_barriers[threadIdx.x / 32] = ++now; }

void order_block() { block_barrier = ++now; }

void atomic_min(long long* target, long long value) {
  access(target, sizeof value, true, __builtin_return_address(0), true);
  if (value < *target) *target = value;
}

}  // namespace emulator

#define HOOK(name, bytes, writes, ...)                                                                          \
  extern "C" void __tsan_##name(const void* address, ##__VA_ARGS__) {                                           \
    if (!emulator::is_on_stack(address)) emulator::access(address, bytes, writes, __builtin_return_address(0)); \
  }
#define HOOKS(bytes)                        \
  HOOK(read##bytes, bytes, false)           \
  HOOK(write##bytes, bytes, true)           \
  HOOK(unaligned_read##bytes, bytes, false) \
  HOOK(unaligned_write##bytes, bytes, true)

HOOKS(1)
HOOKS(2)
HOOKS(4)
HOOKS(8)
HOOKS(16)
HOOK(read_range, bytes, false, size_t bytes)
HOOK(write_range, bytes, true, size_t bytes)

extern "C" void __tsan_init() {}
extern "C" void __tsan_func_entry(void*) {}
extern "C" void __tsan_func_exit() {}
extern "C" void __tsan_vptr_update(void**, void*) {}
extern "C" void __tsan_vptr_read(void**) {}
extern "C" void* __tsan_memcpy(void* target, const void* source, size_t bytes) {
  return __builtin_memcpy(target, source, bytes);
}
extern "C" void* __tsan_memmove(void* target, const void* source, size_t bytes) {
  return __builtin_memmove(target, source, bytes);
}
extern "C" void* __tsan_memset(void* target, int value, size_t bytes) { return __builtin_memset(target, value, bytes); }
extern "C" char __tsan_atomic8_load(const volatile char* flag, int) { return *flag; }
