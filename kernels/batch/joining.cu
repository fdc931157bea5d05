// Joins the windows that chains have improved.
#include "batch/solution.cuh"

// Of so many consecutive chains, one alone can have moved a job. Scoring works out the rest of a solution.
WARP_PER_ROW void join(int rows, const BatchData data, const Rows<Workspace> scratch, const Rows<Individual> population,
                       const Rows<Chain> chains, int windows) {
  const int row = warp_row();
  if (row >= rows) return;
  const Solution solution = parts_of(data, population[row].solution);
  const Solution whole = parts_of(data, chains[row * windows].best.solution);
  for (int job = lane(); job < data.jobs; job += WARP) {
    solution.mode[job] = whole.mode[job];
    solution.start[job] = whole.start[job];
    for (int chain = row * windows; chain < (row + 1) * windows; ++chain) {
      const Solution own = parts_of(data, chains[chain].current.solution);
      if (own.mode[job] != whole.mode[job] || own.start[job] != whole.start[job]) {
        solution.mode[job] = own.mode[job];
        solution.start[job] = own.start[job];
      }
    }
  }
}
