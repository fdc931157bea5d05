// Lists of jobs, in which the k-th mention of a job stands for its k-th operation.
#pragma once
#include "common.cuh"
#include "jobshop/floor.cuh"

// Whether the job has an operation left, and all the jobs that it follows have none.
DEVICE bool is_ready(const Floor& floor, const int* next_operation, int job) {
  const int operation = next_operation[job];
  bool ready = operation < floor.first_operation[job + 1];
  if (ready && floor.has_precedence && operation == floor.first_operation[job]) {
    for (int index = floor.follows_from[operation]; index < floor.follows_from[operation + 1]; ++index) {
      const int other = floor.job_of[floor.follows[index]];
      ready = ready && next_operation[other] == floor.first_operation[other + 1];
    }
  }
  return ready;
}

// List the operations in `bench.listed`, with their ranks in `bench.latest`.
//
// A job that is mentioned too soon for its predecessors is put off. Returns how often that happened.
DEVICE int order_by_jobs(const Floor& floor, const Bench& bench, const int* jobs) {
  int* next_operation = bench.counted;
  int* owed = bench.low;
  int count = 0, delays = 0;
  for (int job = 0; job < floor.jobs; ++job) {
    next_operation[job] = floor.first_operation[job];
    owed[job] = 0;
  }
  for (int index = 0; index < floor.operations; ++index) {
    int job = jobs[index], others = floor.jobs;
    ++owed[job];
    delays += int(!is_ready(floor, next_operation, job));
    while (true) {
      while (owed[job] > 0 && is_ready(floor, next_operation, job)) {
        bench.listed[count] = next_operation[job];
        bench.latest[next_operation[job]] = count;
        ++count;
        --owed[job];
        ++next_operation[job];
        if (others == floor.jobs && count <= index && next_operation[job] == floor.first_operation[job + 1]) {
          others = 0;  // a job has finished while some are put off, so look at them all
        }
      }
      if (others == floor.jobs) break;
      job = floor.job_order[others];
      ++others;
    }
  }
  return delays;
}
