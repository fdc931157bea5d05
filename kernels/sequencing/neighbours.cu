// Makes new solutions from old ones, by a move or by crossover, and scores them whole.
#include "common.cuh"
#include "random.cuh"
#include "sequencing/assembly.cuh"
#include "sequencing/exchange.cuh"
#include "sequencing/shop.cuh"
#include "sequencing/tally.cuh"

constexpr Long LARGEST_NUMBER = 281474976710655;

DEVICE void copy_solution(const Shop& shop, int* target, const int* source) {
  for (int index = 0; index < shop.jobs + shop.machines; ++index) target[index] = source[index];
}

// A request is a row of `sources`, a kind of move and the number of the neighbour.
THREAD_PER_ROW void neighbours(int rows, const Shop shop, int* ints, Time* times, Cost* costs, int* solutions,
                               Cost* scores, const int* sources, const Long* requests, Long* marks) {
  const int row = thread_row();
  if (row >= rows) return;
  const Workspace work = workspace_of(shop, ints, times, costs, row);
  int* solution = row_of(solutions, row, shop.jobs + shop.machines);
  const Long* request = row_of(requests, row, 3);
  Random digits{request[2]};
  Random random{mix(request[2])};
  copy_solution(shop, solution, row_of(sources, request[0], shop.jobs + shop.machines));
  marks[2 * row] = apply_move(shop, solution, int(request[1]), digits, random);
  marks[2 * row + 1] = marks[2 * row];
  score_solution(shop, solution, work, row_of(scores, row, shop.levels + 1));
}

DEVICE void draw_solution(const Shop& shop, const Workspace& work, int* solution, Random& random) {
  shuffle(work.listed, shop.jobs, random);
  for (int step = 0; step < shop.jobs; ++step) {
    const int begin = shop.eligible_from[work.listed[step]];
    const int end = shop.eligible_from[work.listed[step] + 1];
    work.machine_of[step] = shop.eligible[begin + below(random, end - begin)];
  }
  group_by_machine(shop, work, solution);
}

// Each job by a fair coin, or on every machine those on one side of a common cut.
DEVICE void choose_kept(const Shop& shop, int* kept, const int* mother, bool one_point, Random& mask) {
  const double cut = uniform(mask);
  const bool heads = below(mask, 2) == 0;
  for (int machine = 0; machine < shop.machines; ++machine) {
    const int begin = machine_begin(shop, mother, machine);
    const int end = mother[shop.jobs + machine];
    for (int position = begin; position < end; ++position) {
      const bool is_head = position - begin + 0.5 < cut * (end - begin);
      kept[mother[position]] = one_point ? int(is_head == heads) : below(mask, 2);
    }
  }
}

// Kept jobs stay where the mother has them. The others fill the gaps, on the father's machines and in his order.
DEVICE void cross(const Shop& shop, int* child, const int* kept, const int* mother, const int* father) {
  int count = 0;
  for (int machine = 0; machine < shop.machines; ++machine) {
    int his = machine_begin(shop, father, machine);
    const int his_end = father[shop.jobs + machine];
    int hers = machine_begin(shop, mother, machine);
    const int her_end = mother[shop.jobs + machine];
    while (hers < her_end || his < his_end) {
      if (hers < her_end && kept[mother[hers]] == 1) {
        child[count] = mother[hers];
        ++count;
      } else {
        while (his < his_end && kept[father[his]] == 1) ++his;
        if (his < his_end) {
          child[count] = father[his];
          ++count;
          ++his;
        }
      }
      ++hers;
    }
    child[shop.jobs + machine] = count;
  }
}

// Cross and mutate as a `Breeding` says, and then repair and score. A genome is a solution.
THREAD_PER_ROW void recombine(int rows, const Shop shop, int* ints, Time* times, Cost* costs, int* solutions,
                              Cost* scores, int* children, const int* genomes, const int* parents, bool one_point,
                              double mutation, int mutated_genes, Key crossing_key, Key key) {
  const int row = thread_row();
  if (row >= rows) return;
  const Workspace work = workspace_of(shop, ints, times, costs, row);
  const int width = shop.jobs + shop.machines;
  int* child = row_of(solutions, row, width);
  const int* couple = row_of(parents, row, 3);
  Random random{row_key(key, row)};
  if (couple[0] < 0) {
    draw_solution(shop, work, child, random);
  } else {
    const int* mother = row_of(genomes, couple[0], width);
    Random mask{row_key(crossing_key, couple[2])};
    choose_kept(shop, work.waiting, mother, one_point, mask);
    cross(shop, child, work.waiting, mother, row_of(genomes, couple[1], width));
    for (int turn = 0, stop = uniform(random) < mutation ? 1 + below(random, mutated_genes) : 0; turn < stop; ++turn) {
      Random digits{mix(next_bits(random)) & LARGEST_NUMBER};
      const int kind = below(random, 4);
      apply_move(shop, child, kind, digits, random);
    }
  }
  repair(shop, child, work);
  copy_solution(shop, row_of(children, row, width), child);
  score_solution(shop, child, work, row_of(scores, row, shop.levels + 1));
}
