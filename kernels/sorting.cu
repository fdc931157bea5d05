// Orders each individual's jobs by falling key, ties by index.
//
// A key and its index are packed into one word, so a plain sort of words does it. A 32-bit word sorts twice
// as fast as a 64-bit one, and drops the last bits of the key to make room.
#include "common.cuh"

// Longer rows are sorted where they lie, in global memory.
constexpr int SHARED_WORDS = 2048;
constexpr int SHORT_WORDS = 256;

WARP_PER_ROW void pack_keys(int rows, Word* words, int count, const float* keys, int genes, int dropped_bits,
                            int index_bits) {
  const int row = warp_row();
  if (row >= rows) return;
  Word* packed = row_of(words, row, count);
  const float* own = row_of(keys, row, genes);
  for (int index = lane(); index < count; index += WARP) {
    const int bits = __float_as_int(own[index]);
    const int falling = ~(bits ^ ((bits >> 31) & 0x7FFFFFFF));
    packed[index] = Word(falling >> dropped_bits) * (Word(1) << index_bits) + index;
  }
}

template <int TEAM>
DEVICE void meet() {
  TEAM == WARP ? __syncwarp() : __syncthreads();
}

// A bitonic network whose comparators all point the same way, so the missing tail of a row that is not a
// power of two long behaves as if it held the largest words.
template <int TEAM>
DEVICE void bitonic_sort(Word* words, int count) {
  for (int run = 2; run / 2 < count; run *= 2) {
    for (int gap = run / 2; gap > 0; gap /= 2) {
      for (int pair = threadIdx.x % TEAM;; pair += TEAM) {
        const int low = 2 * pair - (pair & (gap - 1));
        if (low >= count) break;
        const int high = low ^ (gap == run / 2 ? run - 1 : gap);
        if (high < count && words[high] < words[low]) swap(words[low], words[high]);
      }
      meet<TEAM>();
    }
  }
}

template <int TEAM>
DEVICE void sort_in_tile(Word* words, int count, Word* tile) {
  for (int index = threadIdx.x % TEAM; index < count; index += TEAM) tile[index] = words[index];
  meet<TEAM>();
  bitonic_sort<TEAM>(tile, count);
  for (int index = threadIdx.x % TEAM; index < count; index += TEAM) words[index] = tile[index];
}

BLOCK_PER_ROW void sort_words(int rows, Word* words, int count) {
  __shared__ Word tile[SHARED_WORDS];
  Word* own = row_of(words, blockIdx.x, count);
  count > SHARED_WORDS ? bitonic_sort<BLOCK>(own, count) : sort_in_tile<BLOCK>(own, count, tile);
}

// A whole block would idle on a short row, and wait at every barrier.
WARP_PER_ROW void sort_short_words(int rows, Word* words, int count) {
  __shared__ Word tiles[BLOCK / WARP][SHORT_WORDS];
  if (warp_row() < rows) sort_in_tile<WARP>(row_of(words, warp_row(), count), count, tiles[threadIdx.x / WARP]);
}
