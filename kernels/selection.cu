// Turns the ranks that the host has picked into rows.

// For each child from `offset` on: its parents' slots, and their couple's number. Those past `children` get none.
//
// A couple has two children, who list their parents in opposite order.
THREAD_PER_ROW void find_parents(int rows, int* parents, const int* couples, const int* slots, int offset,
                                 int children) {
  const int row = thread_row();
  if (row >= rows) return;
  int* own = row_of(parents, row, 3);
  const int child = offset + row;
  own[0] = child < children ? slots[couples[child]] : -1;
  own[1] = child < children ? slots[couples[child ^ 1]] : -1;
  own[2] = child >> 1;
}
