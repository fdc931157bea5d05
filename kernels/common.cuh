// What every kernel shares; the backend puts it ahead of each file. NVRTC has no standard headers.
//
// The backend declares `Cost`, `Tick` and `Item`, which follow the arrays passed in. In place of `#pragma views MODULE`
// it declares the structs and constants of that Python module.
#pragma once

using Long = long long;
using Time = long long;
using Seed = long long;

constexpr bool FLOAT_COSTS = Cost(0.5) != 0;  // their sums depend on the order, so lanes may not share them
constexpr int BLOCK = 128;                    // threads of a block of warps with a row each
constexpr int WIDE_BLOCK = 512;               // of a block with one row
constexpr int WARP = 32;

// The backend reads from these how many threads to launch for each row.
#define THREAD_PER_ROW extern "C" __global__ __launch_bounds__(WARP, 1)
#define WARP_PER_ROW extern "C" __global__ __launch_bounds__(BLOCK, 1)
// The same for a kernel that mostly waits for memory: the compiler may give up registers so that more warps fit.
#define LIGHT_WARP_PER_ROW extern "C" __global__ __launch_bounds__(BLOCK)
#define TEAM_PER_ROW extern "C" __global__ __launch_bounds__(WARP, 1)  // a warp with shared memory of its own
#define BLOCK_PER_ROW extern "C" __global__ __launch_bounds__(WIDE_BLOCK)
#ifdef QUICK_BUILD
#define DEVICE __device__ inline
#else
#define DEVICE __device__ __forceinline__
#endif
#define ROUTINE __device__ __noinline__  // a large function with many callers

// `rows[row]` is a `Row` of pointers.
template <class Row>
struct Rows;

// A field of a row of scratch, which lies `offset` bytes in. A specialised build knows where, and so has loads of its
// own for shared memory, with short addresses.
template <class T>
DEVICE T* shared_or_global(bool is_shared, Long* shared, unsigned offset, T* global) {
  return is_shared ? reinterpret_cast<T*>(shared + offset / sizeof(Long)) : global;
}

#pragma views gpu_sched.core.views

DEVICE int thread_row() { return blockIdx.x * blockDim.x + threadIdx.x; }
DEVICE int warp_row() { return blockIdx.x * (BLOCK / WARP) + threadIdx.x / WARP; }
DEVICE int team_row() { return blockIdx.x; }
DEVICE int lane() { return threadIdx.x % WARP; }

// Where a row starts. Populations pass 2^31 entries, so the product needs 64 bits.
template <class T>
DEVICE T* row_of(T* matrix, Long row, Long width) {
  return matrix + row * width;
}

// Of a table whose entries take `width` bytes. Single bytes have no sign.
DEVICE Long narrow_at(const void* table, int width, Long index) {
  if (width == 1) return static_cast<const unsigned char*>(table)[index];
  if (width == 2) return static_cast<const short*>(table)[index];
  return width == 4 ? static_cast<const int*>(table)[index] : static_cast<const Long*>(table)[index];
}

// CUDA's own min and max have no overloads for operands of mixed types.
template <class A, class B>
DEVICE auto lesser(A a, B b) {
  return b < a ? b : a;
}

template <class A, class B>
DEVICE auto greater(A a, B b) {
  return b > a ? b : a;
}

template <class T>
DEVICE T magnitude(T value) {
  return value < 0 ? -value : value;
}

// Its number, or -1 if no bit is set.
DEVICE int lowest_bit(unsigned bits) { return __ffs(bits) - 1; }

template <class T>
DEVICE void swap(T& a, T& b) {
  const T held = a;
  a = b;
  b = held;
}

template <class T>
DEVICE void copy_row(T* target, const T* source, int width) {
  for (int column = 0; column < width; ++column) target[column] = source[column];
}

DEVICE bool is_better(const Cost* score, const Cost* other, int columns) {
  int column = 0;
  while (column < columns - 1 && score[column] == other[column]) ++column;
  return score[column] < other[column];
}
