// Lets a C++ compiler build CUDA C++ for `scheduler.cpp`, which runs it on one CPU thread.
#include <math.h>

#include <cstring>
#include <string>
#include <type_traits>
#include <utility>

#include "runtime.h"

#define __global__
#define __device__
#define __forceinline__ inline
#define __launch_bounds__(...)
#define __shared__ static
#define __noinline__
#define __syncthreads() emulator::barrier(__LINE__, true)
#define __syncwarp() emulator::barrier(__LINE__, false)
#define __shfl_sync(mask, value, lane) emulator::exchange(__LINE__, value, lane)
#define __ballot_sync(mask, condition) emulator::ballot(__LINE__, condition)

using emulator::shared_bytes;
using emulator::shared_words;

inline int __float_as_int(float value) {
  int bits;
  std::memcpy(&bits, &value, sizeof bits);
  return bits;
}

inline int __clz(int value) { return value ? __builtin_clz(value) : 32; }
inline int __ffs(int value) { return __builtin_ffs(value); }
inline int __popc(unsigned value) { return __builtin_popcount(value); }

inline unsigned long long __umul64hi(unsigned long long one, unsigned long long other) {
  return static_cast<unsigned __int128>(one) * other >> 64;
}

inline void atomicAdd(unsigned long long* target, unsigned long long value) { *target += value; }
inline void atomicMin(long long* target, long long value) { emulator::atomic_min(target, value); }

namespace emulator {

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

#define EXPORT_KERNEL(name, has_barriers)                                                  \
  extern "C" const char* signature_of_##name() { return emulator::signature(name); }       \
  extern "C" const char* launch_##name(void** arguments, const emulator::Launch* launch) { \
    const auto body = [](void** values) { emulator::call(name, values); };                 \
    return emulator::run(body, arguments, *launch, has_barriers);                          \
  }
