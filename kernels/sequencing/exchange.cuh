// Moves on a solution row itself, for searches that score every neighbour whole.
//
// Jobs beyond the last machine's end are not placed yet. They count as one more machine, and cost nothing.
#pragma once
#include "random.cuh"
#include "sequencing/move.cuh"
#include "sequencing/costs.cuh"

constexpr int LONGEST_BLOCK = 32;

// Of a job's position, or with `gaps` of a place for one: each machine has one more of those.
DEVICE int machine_at(const SequencingData& data, const int* solution, int position, bool gaps) {
  int machine = 0;
  while (machine < data.machines && position >= solution[data.jobs + machine] + (gaps ? machine + 1 : 0)) {
    ++machine;
  }
  return machine;
}

DEVICE int block_end(const SequencingData& data, const int* solution, int machine, int begin, bool is_block,
                     Random& random) {
  if (!is_block || machine == data.machines) return begin + 1;
  return lesser(begin + 1 + log_uniform(random, LONGEST_BLOCK), solution[data.jobs + machine]);
}

DEVICE bool may_run(const SequencingData& data, const int* solution, int machine, int begin, int end) {
  bool eligible = true;
  for (int position = begin; position < (machine < data.machines ? end : begin); ++position) {
    eligible = eligible && duration_on(data, machine, solution[position]) >= 0;
  }
  return eligible;
}

DEVICE void reverse(int* solution, int begin, int end) {
  for (int offset = 0; offset < (end - begin) >> 1; ++offset) {
    swap(solution[begin + offset], solution[end - 1 - offset]);
  }
}

// In place, by reversing the whole range and then each of its three parts.
DEVICE void exchange(const SequencingData& data, int* solution, const Move& move) {
  const int length = move.end - move.begin, other_length = move.other_end - move.other_begin;
  reverse(solution, move.begin, move.other_end);
  reverse(solution, move.begin, move.begin + other_length);
  reverse(solution, move.begin + other_length, move.other_end - length);
  reverse(solution, move.other_end - length, move.other_end);
  for (int machine = move.machine; machine < move.other_machine; ++machine) {
    solution[data.jobs + machine] += other_length - length;
  }
}

// The last digit is a position. The next is another, or a place. Returns the jobs' mark, or 0 if cancelled.
DEVICE Long apply_move(const SequencingData& data, int* solution, int kind, Random& digits, Random& random) {
  if (data.jobs == 0) return 0;
  const bool swaps = kind == SWAP || kind == BLOCK_SWAP;
  const int begin = digit(digits, data.jobs);
  const int target = digit(digits, swaps ? data.jobs : data.jobs + data.machines);
  const int machine = machine_at(data, solution, begin, false);
  const int other = machine_at(data, solution, target, !swaps);
  const int end = block_end(data, solution, machine, begin, kind >= BLOCK_SHIFT, random);
  const int other_begin = swaps ? target : target - other;
  const int other_end = swaps ? block_end(data, solution, other, target, kind >= BLOCK_SHIFT, random) : other_begin;
  Move move = ordered(machine, begin, end, other, other_begin, other_end);
  if (other < machine) move = Move{other, other_begin, other_end, machine, begin, end};
  if (move.machine < 0 || other == data.machines) return 0;
  if (!(may_run(data, solution, other, begin, end) && may_run(data, solution, machine, other_begin, other_end))) {
    return 0;
  }
  const Long mark = mix(solution[begin] + 1) ^ (swaps ? mix(solution[other_begin] + 1) : 0);
  exchange(data, solution, move);
  return mark;
}
