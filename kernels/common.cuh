// What every kernel shares. NVRTC has no standard headers.
//
// The backend declares, ahead of a file, the types that its kernels leave open: the struct for each
// `Tables` dataclass, and an alias for an element type that follows the arrays passed in.
#pragma once

using Long = long long;
using Time = long long;
using Key = long long;

constexpr Time NEVER = 1LL << 60;
constexpr int BLOCK = 128;
constexpr int WARP = 32;
constexpr int SCRATCH_MARGIN = 64;

// The backend reads from these how many threads to launch for each row.
#define THREAD_PER_ROW extern "C" __global__ __launch_bounds__(WARP, 1)
#define WARP_PER_ROW extern "C" __global__ __launch_bounds__(BLOCK, 1)
#define BLOCK_PER_ROW extern "C" __global__ __launch_bounds__(BLOCK)
#define DEVICE __device__ __forceinline__
#define ROUTINE __device__ __noinline__  // a large function with many callers

DEVICE int thread_row() { return blockIdx.x * blockDim.x + threadIdx.x; }
DEVICE int warp_row() { return blockIdx.x * (BLOCK / WARP) + threadIdx.x / WARP; }
DEVICE int lane() { return threadIdx.x % WARP; }

// Where a row starts. Populations pass 2^31 entries, so the product needs 64 bits.
template <class T>
DEVICE T* row_of(T* matrix, Long row, Long width) {
  return matrix + row * width;
}

// A row of what `Backend.scratch` allocates.
template <class T>
DEVICE T* scratch_of(T* matrix, Long row, Long width) {
  return row_of(matrix, row, width + SCRATCH_MARGIN);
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

template <class T>
DEVICE void swap(T& a, T& b) {
  const T held = a;
  a = b;
  b = held;
}

// By a whole warp.
template <class T>
DEVICE void copy_row(T* target, const T* source, int width) {
  for (int column = lane(); column < width; column += WARP) target[column] = source[column];
}

template <class Cost>
DEVICE void copy_score(Cost* target, const Cost* source, int columns) {
  for (int column = 0; column < columns; ++column) target[column] = source[column];
}

template <class Cost>
DEVICE bool is_better(const Cost* score, const Cost* other, int columns) {
  int column = 0;
  while (column < columns - 1 && score[column] == other[column]) ++column;
  return score[column] < other[column];
}
