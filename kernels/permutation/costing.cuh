// Calls the user's cost function, which the backend puts ahead of this file in the namespace `user`.
#pragma once
#include "common.cuh"

DEVICE double cost_of(const Costing& costing, const int* order, double* scratch) {
  return user::cost(order, costing.size, costing.data, scratch);
}
