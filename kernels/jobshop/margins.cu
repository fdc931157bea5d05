// How early and how late each node may start, by which the host cuts a large shop into windows.
#include "jobshop/slack.cuh"
#include "team_scratch.cuh"

// Writes three rows for a solution: the earliest starts, the latest, and the ranks in a topological order.
TEAM_PER_ROW void margins(int rows, const JobShopData data, const Rows<Workspace> scratch,
                          const Rows<Individual> population, Time* times) {
  const int row = team_row();
  const Workspace work = shared_scratch(scratch, row, false);
  by_leader([&] { load(data, work.now, population[row].solution); });
  team_evaluate(data, work);
  find_latest_starts(data, work, false, NONE);
  Time* own = row_of(times, row, 3 * data.nodes);
  for (int node = lane(); node < data.nodes; node += WARP) {
    own[node] = work.now.start[node];
    own[data.nodes + node] = work.latest[node];
    own[2 * data.nodes + work.now.sorted[node]] = node;
  }
}
