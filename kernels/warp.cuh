// Sums over the lanes of a warp, all of which must take part.
#pragma once

constexpr unsigned WHOLE_WARP = 0xFFFFFFFF;

// A value that is not used, such as a term that the instance lacks, costs no shuffles.
template <class T>
DEVICE T warp_sum(T value, bool is_used = true) {
  for (int reach = WARP / 2; is_used && reach > 0; reach /= 2) value += __shfl_xor_sync(WHOLE_WARP, value, reach);
  return value;
}

// Over this lane and those before it.
DEVICE int warp_prefix_sum(int value) {
  for (int reach = 1; reach < WARP; reach *= 2) {
    const int earlier = __shfl_up_sync(WHOLE_WARP, value, reach);
    if (lane() >= reach) value += earlier;
  }
  return value;
}
