#pragma views tests.toys.completion.views

THREAD_PER_ROW void score(int rows, const CompletionData data, const Rows<Workspace> scratch,
                          const Rows<Individual> population, const int* orders) {
  const int row = thread_row();
  if (row >= rows) return;
  Time* end = scratch[row].end;
  const auto [solution, score] = population[row];
  end[0] = score[0] = score[1] = 0;
  for (int place = 0; place < data.jobs; ++place) {
    solution[place] = row_of(orders, row, data.jobs)[place];
    end[place + 1] = end[place] + data.duration[solution[place]];
    score[1] += end[place + 1];
  }
}
