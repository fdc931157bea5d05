/* The loop that anyone would write for weighted tardiness with setups. */
void score(int rows, int jobs, const int *solutions, const int *duration, const int *weight, const int *due,
           const int *setup, long long *costs) {
  for (int row = 0; row < rows; ++row) {
    const int *order = solutions + (long)row * (jobs + 1);
    long long clock = 0, cost = 0;
    for (int position = 0, before = jobs; position < jobs; before = order[position++]) {
      const int job = order[position];
      clock += setup[before * jobs + job] + duration[job];
      const long long late = clock - due[job];
      cost += weight[job] * (late > 0 ? late : 0);
    }
    costs[row] = cost;
  }
}
