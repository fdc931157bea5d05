// The one kind of move: two blocks of jobs trade places.
#pragma once

// Two ranges of slots or positions, one of which may be empty. On one machine, the first lies before the other.
struct Move {
  int machine;
  int begin;
  int end;
  int other_machine;
  int other_begin;
  int other_end;
};

DEVICE Move no_move() { return {-1, 0, 0, 0, 0, 0}; }

// Ranges that overlap, or a block that would not move, give a move with no machine.
DEVICE Move ordered(int machine, int begin, int end, int other_machine, int other_begin, int other_end) {
  if (machine != other_machine) return {machine, begin, end, other_machine, other_begin, other_end};
  const int low = lesser(begin, other_begin), low_end = lesser(end, other_end);
  const int high = greater(begin, other_begin), high_end = greater(end, other_end);
  const int pieces = int(low < low_end) + int(low_end < high) + int(high < high_end);
  return {low_end <= high && pieces > 1 ? machine : -1, low, low_end, machine, high, high_end};
}
