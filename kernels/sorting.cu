// Orders each individual's jobs by falling key, ties by index.
//
// A key and its index are packed into one word, so a plain sort of words does it. A 32-bit word sorts twice
// as fast as a 64-bit one, and drops the last bits of the key to make room.
#include "common.cuh"

// Longer rows are sorted where they lie, in global memory.
constexpr int SHARED_WORDS = 2048;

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

// A bitonic network whose comparators all point the same way, so the missing tail of a row that is not a
// power of two long behaves as if it held the largest words.
DEVICE void bitonic_sort(Word* words, int count) {
  for (int run = 2; run / 2 < count; run *= 2) {
    for (int gap = run / 2; gap > 0; gap /= 2) {
      for (int pair = threadIdx.x;; pair += BLOCK) {
        const int low = 2 * pair - (pair & (gap - 1));
        if (low >= count) break;
        const int high = low ^ (gap == run / 2 ? run - 1 : gap);
        if (high < count && words[high] < words[low]) swap(words[low], words[high]);
      }
      __syncthreads();
    }
  }
}

BLOCK_PER_ROW void sort_words(int rows, Word* words, int count) {
  __shared__ Word tile[SHARED_WORDS];
  Word* own = row_of(words, blockIdx.x, count);
  if (count > SHARED_WORDS) return bitonic_sort(own, count);
  for (int index = threadIdx.x; index < count; index += BLOCK) tile[index] = own[index];
  __syncthreads();
  bitonic_sort(tile, count);
  for (int index = threadIdx.x; index < count; index += BLOCK) own[index] = tile[index];
}
