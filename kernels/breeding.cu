// Crosses and mutates random keys.
#include "keys.cuh"
#include "random.cuh"
#include "team.cuh"
#pragma views gpu_sched.search.views

DEVICE void cross(const Mating& mating, float* child, const float* mother, const float* father, Seed crossing) {
  Random cutting{crossing};
  const int cut = 1 + below(cutting, mating.genes - 1);
  team_generate(child, mating.genes, [&](int gene) {
    return ((mating.one_point ? gene < cut : gene_bits(crossing, gene) >> 31) ? mother : father)[gene];
  });
}

// Make the children from `offset` on, in `children` and again in the pool.
//
// `couples` holds ranks. The children of a couple share its cut or mask, and take their parents in opposite order.
LIGHT_WARP_PER_ROW void breed(int rows, const Mating mating, const Candidates candidates, const int* couples,
                              float* children, int offset, Seed seed) {
  const int row = warp_row(), genes = mating.genes, number = offset + row;
  if (row >= rows) return;
  const int* slots = candidates.slots;
  float* child = row_of(children, row, genes);
  if (number < mating.children) {
    const float* mother = row_of(mating.pool, slots[couples[number]], genes);
    const float* father = row_of(mating.pool, slots[couples[number ^ 1]], genes);
    cross(mating, child, mother, father, row_seed(~seed, number >> 1));
    Random random{row_seed(seed, number)};
    if (uniform(random) < mating.mutation) redraw(child, genes, 1 + below(random, mating.mutated_genes), random);
  } else {
    fill_uniform(child, genes, row_seed(seed, number));
  }
  team_copy_long(row_of(mating.pool, slots[mating.living + number], genes), child, genes);
}
