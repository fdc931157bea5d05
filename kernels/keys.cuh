// A warp works on each individual, so its lanes read and write consecutive genes.
#pragma once
#include "random.cuh"

DEVICE void fill_uniform(float* keys, int genes, Seed seed) {
  for (int gene = lane(); gene < genes; gene += WARP) keys[gene] = gene_uniform(seed, gene);
}

// Every lane makes the same draws, and the one that wrote a gene redraws it.
DEVICE void redraw(float* keys, int genes, int count, Random& random) {
  for (; count > 0; --count) {
    const int gene = below(random, genes);
    if (gene % WARP == lane()) keys[gene] = gene_uniform(random.state, gene);
  }
}
