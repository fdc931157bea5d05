// Lets g++ compile CUDA C++ and run it on one CPU thread.
//
// Blocks run one after another. Each thread of a block is a fiber that runs until it reaches a barrier or
// ends, so a thread sees as little of the others' work as CUDA guarantees. Running the threads in both
// orders then exposes a missing barrier.
#include <math.h>
#include <ucontext.h>

#include <algorithm>
#include <cstdlib>
#include <cstring>
#include <string>
#include <type_traits>
#include <utility>

#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/common_interface_defs.h>
#else
#define __sanitizer_start_switch_fiber(...)
#define __sanitizer_finish_switch_fiber(...)
#endif

#define __global__
#define __device__
#define __forceinline__ inline
#define __launch_bounds__(...)
#define __shared__ static
#define __noinline__
#define __syncthreads() emulator::wait_at(__LINE__)
#define __syncwarp() emulator::wait_at(-__LINE__)
#define __shfl_sync(mask, value, lane) emulator::shuffle(-__LINE__, value, lane)
#define __shfl_up_sync(mask, value, reach) emulator::shuffle(-__LINE__, value, int(threadIdx.x % 32) - (reach))
#define __shfl_xor_sync(mask, value, bits) emulator::shuffle(-__LINE__, value, (threadIdx.x % 32) ^ (bits))

struct Dimensions {
  unsigned x;
};
static Dimensions threadIdx, blockIdx, blockDim, gridDim;

inline int __float_as_int(float value) {
  int bits;
  std::memcpy(&bits, &value, sizeof bits);
  return bits;
}

inline int __clz(int value) { return value ? __builtin_clz(value) : 32; }

inline unsigned long long __umul64hi(unsigned long long one, unsigned long long other) {
  return static_cast<unsigned __int128>(one) * other >> 64;
}

namespace emulator {

constexpr size_t STACK_BYTES = 128 << 10;
constexpr int ENDED = 0;

struct Fiber {
  ucontext_t context;
  char* stack;
  int waiting_at;  // the line of a barrier, negative for a warp's, or ENDED
  unsigned shuffles;
};

static Fiber fibers[1024];
static ucontext_t scheduler;
static const void* scheduler_stack;
static size_t scheduler_stack_bytes;
static void (*thread_body)(void**);
static void** thread_arguments;

static void wait_at(int line) {
  Fiber& fiber = fibers[threadIdx.x];
  fiber.waiting_at = line;
  [[maybe_unused]] void* saved;
  __sanitizer_start_switch_fiber(&saved, scheduler_stack, scheduler_stack_bytes);
  swapcontext(&fiber.context, &scheduler);
  __sanitizer_finish_switch_fiber(saved, nullptr, nullptr);
}

// Whole warps only. Offers alternate between two tables, since a lane may reach its next shuffle before another reads.
template <class T>
static T shuffle(int line, T value, int source) {
  static T offers[2][32];
  T* table = offers[fibers[threadIdx.x].shuffles++ % 2];
  table[threadIdx.x % 32] = value;
  wait_at(line);
  return source < 0 ? value : table[source];
}

// A fiber is made once, and serves the same thread of every block.
static void fiber_main() {
  __sanitizer_finish_switch_fiber(nullptr, &scheduler_stack, &scheduler_stack_bytes);
  for (;;) {
    thread_body(thread_arguments);
    wait_at(ENDED);
  }
}

static void resume(Fiber& fiber) {
  if (!fiber.stack) {
    fiber.stack = static_cast<char*>(std::malloc(STACK_BYTES));
    getcontext(&fiber.context);
    fiber.context.uc_stack = {fiber.stack, 0, STACK_BYTES};
    makecontext(&fiber.context, fiber_main, 0);
    fiber.context.uc_stack.ss_size = 0;  // or AddressSanitizer wipes its record of the stack at each switch
  }
  [[maybe_unused]] void* saved;
  __sanitizer_start_switch_fiber(&saved, fiber.stack, STACK_BYTES);
  swapcontext(&scheduler, &fiber.context);
  __sanitizer_finish_switch_fiber(saved, nullptr, nullptr);
}

static bool all_wait_together(unsigned first, unsigned end) {
  return std::all_of(fibers + first, fibers + end, [&](Fiber& it) { return it.waiting_at == fibers[first].waiting_at; });
}

// Up to a barrier of the block, or the end. False if the threads do not all meet at the same barriers.
static bool run_warp(unsigned first, unsigned end, bool backwards, bool has_barriers) {
  do {
    for (unsigned turn = first; turn < end; ++turn) {
      threadIdx.x = backwards ? first + end - 1 - turn : turn;
      has_barriers ? resume(fibers[threadIdx.x]) : thread_body(thread_arguments);
    }
    if (!all_wait_together(first, end)) return false;
  } while (fibers[first].waiting_at < 0);
  return true;
}

static bool run_block(bool backwards, bool has_barriers) {
  const unsigned warps = (blockDim.x + 31) / 32;
  do {
    for (unsigned turn = 0; turn < warps; ++turn) {
      const unsigned first = 32 * (backwards ? warps - 1 - turn : turn);
      if (!run_warp(first, std::min(first + 32, blockDim.x), backwards, has_barriers)) return false;
    }
    if (!all_wait_together(0, blockDim.x)) return false;
  } while (fibers[0].waiting_at != ENDED);
  return true;
}

static bool launch(void (*body)(void**), void** arguments, unsigned blocks, unsigned threads, bool backwards,
                   bool has_barriers) {
  thread_body = body;
  thread_arguments = arguments;
  gridDim.x = blocks;
  blockDim.x = threads;
  for (unsigned turn = 0; turn < blocks; ++turn) {
    blockIdx.x = backwards ? blocks - 1 - turn : turn;
    if (!run_block(backwards, has_barriers)) {
      for (Fiber& fiber : fibers) fiber = {};  // they are stuck at their barriers
      return false;
    }
  }
  return true;
}

// A parameter's type as numpy spells it, after a star if it is a pointer.
template <class Parameter>
std::string spelling() {
  using Item = std::remove_cv_t<std::remove_pointer_t<Parameter>>;
  const char* kind = std::is_class_v<Item>            ? "V"
                     : std::is_same_v<Item, bool>     ? "b"
                     : std::is_floating_point_v<Item> ? "f"
                     : std::is_signed_v<Item>         ? "i"
                                                      : "u";
  return (std::is_pointer_v<Parameter> ? "*" : "") + (kind + std::to_string(sizeof(Item))) + " ";
}

template <class... Parameters>
const char* signature(void (*)(Parameters...)) {
  static const std::string text = (spelling<Parameters>() + ...);
  return text.c_str();
}

template <class... Parameters, size_t... Index>
void call(void (*kernel)(Parameters...), void** arguments, std::index_sequence<Index...>) {
  kernel(*static_cast<Parameters*>(arguments[Index])...);
}

template <class... Parameters>
void call(void (*kernel)(Parameters...), void** arguments) {
  call(kernel, arguments, std::index_sequence_for<Parameters...>{});
}

}  // namespace emulator

#define EXPORT_KERNEL(name, has_barriers)                                                              \
  extern "C" const char* signature_of_##name() { return emulator::signature(name); }                   \
  extern "C" bool launch_##name(void** arguments, unsigned blocks, unsigned threads, bool backwards) { \
    const auto body = [](void** values) { emulator::call(name, values); };                             \
    return emulator::launch(body, arguments, blocks, threads, backwards, has_barriers);                \
  }
