// Lists of jobs, in which the k-th mention of a job stands for its k-th operation.
#pragma once
#include "jobshop/orders.cuh"

// Whether the job has an operation left, and all the jobs that it follows have none.
DEVICE bool is_ready(const JobShopData& data, const int* next_operation, int job) {
  const int operation = next_operation[job];
  bool ready = operation < data.first_operation[job + 1];
  if (ready && data.has_precedence && operation == data.first_operation[job]) {
    for (int index = data.follows_from[operation]; index < data.follows_from[operation + 1]; ++index) {
      const int other = data.job_of[data.follows[index]];
      ready = ready && next_operation[other] == data.first_operation[other + 1];
    }
  }
  return ready;
}

// List the operations in `work.sequence`, with their ranks in `work.sort_time`.
//
// A job that is mentioned too soon for its predecessors is put off. Returns how often that happened.
DEVICE int order_by_jobs(const JobShopData& data, const Workspace& work, const int* jobs) {
  int* next_operation = work.next_operation;
  int* owed = work.owed;
  int count = 0, delays = 0;
  for (int job = 0; job < data.jobs; ++job) {
    next_operation[job] = data.first_operation[job];
    owed[job] = 0;
  }
  for (int index = 0; index < data.operations; ++index) {
    int job = jobs[index], others = data.jobs;
    ++owed[job];
    delays += int(!is_ready(data, next_operation, job));
    while (true) {
      while (owed[job] > 0 && is_ready(data, next_operation, job)) {
        work.sequence[count] = next_operation[job];
        work.sort_time[next_operation[job]] = count;
        ++count;
        --owed[job];
        ++next_operation[job];
        if (others == data.jobs && count <= index && next_operation[job] == data.first_operation[job + 1]) {
          others = 0;  // a job has finished while some are put off, so look at them all
        }
      }
      if (others == data.jobs) break;
      job = data.job_order[others];
      ++others;
    }
  }
  return delays;
}
