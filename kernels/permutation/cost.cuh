// Calls the user's cost function, which the backend puts ahead of this file in the namespace `user`.
#pragma once
#pragma views gpu_sched.problems.permutation.views

DEVICE double cost_of(const PermutationData& data, const int* order, double* scratch) {
  return user::cost(order, data.size, data.numbers, scratch);
}
