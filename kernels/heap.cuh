// A binary heap of items, with the latest time on top. Both functions return its new size.
#pragma once

template <class T>
DEVICE int push(Time* times, T* items, int size, Time time, T item) {
  int hole = size;
  for (; hole > 0 && times[(hole - 1) >> 1] < time; hole = (hole - 1) >> 1) {
    times[hole] = times[(hole - 1) >> 1];
    items[hole] = items[(hole - 1) >> 1];
  }
  times[hole] = time;
  items[hole] = item;
  return size + 1;
}

template <class T>
DEVICE int pop(Time* times, T* items, int size) {
  --size;
  int hole = 0;
  for (int child = 1; child < size; hole = child, child = 2 * child + 1) {
    if (child + 1 < size && times[child + 1] > times[child]) ++child;
    if (times[child] <= times[size]) break;
    times[hole] = times[child];
    items[hole] = items[child];
  }
  times[hole] = times[size];
  items[hole] = items[size];
  return size;
}
