// Makes new solutions from old ones, by a move or by crossover, and scores them whole.
#include "random.cuh"
#include "sequencing/assembly.cuh"
#include "sequencing/exchange.cuh"
#include "sequencing/costs.cuh"
#include "sequencing/totals.cuh"

constexpr Long LARGEST_NUMBER = 281474976710655;

THREAD_PER_ROW void neighbours(int rows, const SequencingData data, const Rows<Workspace> scratch,
                               const Rows<Individual> population, const Requests requests) {
  const int row = thread_row();
  if (row >= rows) return;
  const Workspace work = scratch[row];
  const int width = data.jobs + data.machines;
  int* solution = population[row].solution;
  const Long* request = row_of(requests.moves, row, 3);
  Random digits{request[2]};
  Random random{mix(request[2])};
  copy_row(solution, row_of(requests.sources, request[0], width), width);
  requests.marks[2 * row] = apply_move(data, solution, int(request[1]), digits, random);
  requests.marks[2 * row + 1] = requests.marks[2 * row];
  score_solution(data, solution, work, population[row].score);
}

DEVICE void draw_solution(const SequencingData& data, const Workspace& work, int* solution, Random& random) {
  shuffle(work.placed, data.jobs, random);
  for (int step = 0; step < data.jobs; ++step) {
    const int begin = data.eligible_from[work.placed[step]];
    const int end = data.eligible_from[work.placed[step] + 1];
    work.machine_of[step] = data.eligible[begin + below(random, end - begin)];
  }
  group_by_machine(data, work, solution);
}

// Each job by a fair coin, or on every machine those on one side of a common cut, or between two.
DEVICE void choose_kept(const SequencingData& data, int* kept, const int* mother, int cuts, Random& mask) {
  const double cut = uniform(mask), other_cut = cuts > 1 ? uniform(mask) : below(mask, 2);
  for (int machine = 0; machine < data.machines; ++machine) {
    const int begin = machine_begin(data, mother, machine);
    const int end = mother[data.jobs + machine];
    for (int position = begin; position < end; ++position) {
      const double place = position - begin + 0.5;
      const bool is_between = (place < cut * (end - begin)) != (place < other_cut * (end - begin));
      kept[mother[position]] = cuts > 0 ? int(is_between) : below(mask, 2);
    }
  }
}

// Kept jobs stay where the mother has them. The others fill the gaps, on the father's machines and in his order.
DEVICE void cross(const SequencingData& data, int* child, const int* kept, const int* mother, const int* father) {
  int count = 0;
  for (int machine = 0; machine < data.machines; ++machine) {
    int his = machine_begin(data, father, machine);
    const int his_end = father[data.jobs + machine];
    int hers = machine_begin(data, mother, machine);
    const int her_end = mother[data.jobs + machine];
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
    child[data.jobs + machine] = count;
  }
}

// Cross and mutate, and then repair and score. A genome is a solution.
THREAD_PER_ROW void recombine(int rows, const SequencingData data, const Rows<Workspace> scratch,
                              const Rows<Individual> population, const Breeding breeding, Seed seed) {
  const int row = thread_row();
  if (row >= rows) return;
  const Workspace work = scratch[row];
  const int width = data.jobs + data.machines;
  int* child = population[row].solution;
  const int* couple = row_of(breeding.parents, row, 3);
  Random random{row_seed(seed, row)};
  if (couple[0] < 0) {
    draw_solution(data, work, child, random);
  } else {
    const int* mother = row_of(breeding.genomes, couple[0], width);
    Random mask{row_seed(breeding.crossing_seed, couple[2])};
    choose_kept(data, work.kept, mother, breeding.cuts, mask);
    cross(data, child, work.kept, mother, row_of(breeding.genomes, couple[1], width));
    for (int turn = 0, stop = uniform(random) < breeding.mutation ? 1 + below(random, breeding.mutated_genes) : 0;
         turn < stop; ++turn) {
      Random digits{mix(next_bits(random)) & LARGEST_NUMBER};
      const int kind = below(random, 4);
      apply_move(data, child, kind, digits, random);
    }
  }
  repair(data, child, work);
  copy_row(row_of(breeding.children, row, width), child, width);
  score_solution(data, child, work, population[row].score);
}
