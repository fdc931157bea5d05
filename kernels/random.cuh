// Counter-based random numbers: a draw depends on its seed and its index, never on who ran first.
#pragma once

// The state of a sequence of draws, made with `Random random{row_seed(seed, row)}`.
struct Random {
  Seed state;
};

constexpr unsigned long long GOLDEN_64 = 0x9E3779B97F4A7C15;
constexpr unsigned long long SCRAMBLE = 0x2D358DCCAA6C78A5;
constexpr unsigned GOLDEN_32 = 0x9E3779B9;

// The output function of SplitMix64.
DEVICE Seed mix(unsigned long long bits) {
  bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9;
  bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EB;
  return bits ^ (bits >> 31);
}

// Adding to `seed` renumbers the rows, so a population gives the same draws however it is chunked.
DEVICE Seed row_seed(Seed seed, int row) { return mix(seed + row); }

// 32 random bits, from 32-bit operations alone.
DEVICE unsigned gene_bits(Seed seed, int gene) {
  unsigned bits = unsigned(seed) + unsigned(gene) * GOLDEN_32;
  bits = (bits ^ (bits >> 16)) * 0x7FEB352Du;
  bits ^= unsigned(seed >> 32);
  bits = (bits ^ (bits >> 15)) * 0x846CA68Bu;
  return bits ^ (bits >> 16);
}

// A float in [0, 1).
DEVICE float gene_uniform(Seed seed, int gene) { return float(gene_bits(seed, gene) >> 8) * 0x1p-24f; }

// The next 32 random bits of a sequence. A local search draws a dozen a move, so one product must do.
DEVICE Long next_bits(Random& random) {
  random.state += GOLDEN_64;
  const unsigned long long one = random.state, other = one ^ SCRAMBLE;
  return ((one * other) ^ __umul64hi(one, other)) & 0xFFFFFFFF;
}

// True `odds` times in 2^16.
DEVICE bool chance(Random& random, int odds) { return (next_bits(random) >> 16) < odds; }

// From 1 to `bound`, with every doubling about equally likely.
DEVICE int log_uniform(Random& random, int bound) {
  const Long bits = next_bits(random);
  const int halvings = ((bits & 0xFF) * (32 - __clz(bound))) >> 8;
  return 1 + (((bits >> 8) * greater(1, bound >> halvings)) >> 24);
}

DEVICE int below(Random& random, int bound) { return (next_bits(random) * bound) >> 32; }

DEVICE double uniform(Random& random) { return next_bits(random) * 0x1p-32; }

// Takes the last digit off a number. Consecutive numbers then run through every combination of choices.
DEVICE int digit(Random& digits, int base) {
  const int last = digits.state % base;
  digits.state /= base;
  return last;
}

// Write the numbers below `count` in random order.
DEVICE void shuffle(int* items, int count, Random& random) {
  for (int number = 0; number < count; ++number) {
    const int place = below(random, number + 1);
    items[number] = items[place];
    items[place] = number;
  }
}
