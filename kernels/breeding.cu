// Crosses and mutates random keys.
#include "keys.cuh"
#include "random.cuh"
#pragma views gpu_sched.search.views

DEVICE void cross(const Variation& variation, float* child, const float* mother, const float* father, Seed crossing) {
  Random cutting{crossing};
  const int cut = 1 + below(cutting, variation.genes - 1);
  for (int gene = lane(); gene < variation.genes; gene += WARP) {
    child[gene] = (variation.one_point ? gene < cut : gene_bits(crossing, gene) >> 31) ? mother[gene] : father[gene];
  }
}

// Make the children from `offset` on, in `children` and again in the pool.
//
// The two children of a couple share its cut or mask, and take their parents in opposite order.
WARP_PER_ROW void breed(int rows, const Variation variation, const Mating mating, float* children, int offset,
                        Seed seed) {
  const int row = warp_row(), genes = variation.genes, number = offset + row;
  if (row >= rows) return;
  const auto [pool, slots, living, couples] = mating;
  float* child = row_of(children, row, genes);
  if (number < variation.children) {
    const float* mother = row_of(pool, slots[couples[number]], genes);
    const float* father = row_of(pool, slots[couples[number ^ 1]], genes);
    cross(variation, child, mother, father, row_seed(~seed, number >> 1));
    Random random{row_seed(seed, number)};
    if (uniform(random) < variation.mutation) redraw(child, genes, 1 + below(random, variation.mutated_genes), random);
  } else {
    fill_uniform(child, genes, row_seed(seed, number));
  }
  copy_row_by_warp(row_of(pool, slots[living + number], genes), child, genes);
}
