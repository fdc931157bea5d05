// Lists the operations of a solution by their starts.
#pragma once
#include "encoding.cuh"
#include "jobshop/graph.cuh"

// The operations. Of two that start together, one that the other waits for comes first.
DEVICE const int* list_by_start(const JobShopData& data, const Workspace& work, const int* solution) {
  load(data, work.now, solution);
  has_times(data, work);
  for (int position = 0; position < data.nodes; ++position) {
    work.sort_time[position] = work.now.start[work.now.sorted[position]];
  }
  sort_by_time(work.sequence, data.nodes, work.sort_time);
  for (int index = 0, count = 0; index < data.nodes; ++index) {
    const int node = work.now.sorted[work.sequence[index]];
    work.sequence[count] = node;
    count += node < data.operations;
  }
  return work.sequence;
}
