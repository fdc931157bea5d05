// What the lanes of a warp do together. All must take part, and all get the same result unless it says otherwise.
//
// Sums are for whole numbers, and ties go by index, so every result is that of a plain loop. Nothing here orders
// memory: a `__syncwarp()` must lie between one lane's write and another's read or write, and between a read and a
// write.
#pragma once

constexpr unsigned WHOLE_WARP = 0xFFFFFFFF;
constexpr int NO_LANE = -1;

// The lane that does what one alone must, such as writing a value that all have worked out.
DEVICE bool is_leader() { return lane() == 0; }

// Between barriers of its own.
template <class Action>
DEVICE void by_leader(Action action) {
  __syncwarp();
  if (is_leader()) action();
  __syncwarp();
}

DEVICE unsigned lanes_where(bool condition) { return __ballot_sync(WHOLE_WARP, condition); }

DEVICE bool team_any(bool condition) { return lanes_where(condition) != 0; }

// Of these lanes, or NO_LANE.
DEVICE int first_lane(unsigned lanes) { return lowest_bit(lanes); }

DEVICE int last_lane(unsigned lanes) { return WARP - 1 - __clz(lanes); }

DEVICE unsigned without_first(unsigned lanes) { return lanes & (lanes - 1); }

// Each lane's own rank among these lanes.
DEVICE int lanes_before(unsigned lanes) { return __popc(lanes & ((1u << lane()) - 1)); }

// Of any plain type. Each lane may name another source.
template <class T>
DEVICE T from_lane(T value, int source) {
  struct Words {
    int word[(sizeof(T) + 3) / 4];
  } words{};
  memcpy(&words, &value, sizeof(T));
#pragma unroll
  for (int& word : words.word) word = __shfl_sync(WHOLE_WARP, word, source);
  memcpy(&value, &words, sizeof(T));
  return value;
}

template <class T, class Combine>
DEVICE T team_reduce(T value, Combine combine) {
#pragma unroll
  for (int reach = WARP / 2; reach > 0; reach /= 2) value = combine(value, from_lane(value, lane() ^ reach));
  return value;
}

template <class T>
DEVICE T team_sum(T value) {
  return team_reduce(value, [](T one, T other) { return one + other; });
}

template <class T>
DEVICE T team_max(T value) {
  return team_reduce(value, [](T one, T other) { return greater(one, other); });
}

template <class T>
DEVICE T team_min(T value) {
  return team_reduce(value, [](T one, T other) { return lesser(one, other); });
}

#if __CUDA_ARCH__ >= 800  // one instruction reduces 32 bits
DEVICE int team_sum(int value) { return __reduce_add_sync(WHOLE_WARP, value); }
DEVICE int team_max(int value) { return __reduce_max_sync(WHOLE_WARP, value); }
DEVICE int team_min(int value) { return __reduce_min_sync(WHOLE_WARP, value); }

// In three parts, whose sums leave room for their carries.
DEVICE Long team_sum(Long value) {
  const auto sum_from = [=](int bit) { return (0ULL + unsigned(team_sum(int(value >> bit & 0xFFFFFF)))) << bit; };
  return sum_from(0) + sum_from(24) + sum_from(48);
}

DEVICE Long team_max(Long value) {
  const int own = value >> 32, high = team_max(own);
  return high * (1LL << 32) | __reduce_max_sync(WHOLE_WARP, own == high ? unsigned(value) : 0u);
}

DEVICE Long team_min(Long value) { return ~team_max(~value); }
#endif

// A value that is not used, such as a term that the instance lacks, costs no shuffles.
template <class T>
DEVICE T team_sum(T value, bool is_used) {
  return is_used ? team_sum(value) : value;
}

// The best so far of some options. Each lane keeps one over its share of them, which it takes in rising order.
template <class T>
struct Highest {
  int index = -1;
  T value = 0;

  // Whether it is the best now.
  DEVICE bool offer(int other_index, T other_value) {
    const bool is_ahead = index < 0 || other_value > value;
    if (is_ahead) *this = {other_index, other_value};
    return is_ahead;
  }
};

template <class T>
DEVICE Highest<T> team_highest(const Highest<T>& own) {
  return team_reduce(own, [](const Highest<T>& one, const Highest<T>& other) {
    const bool is_ahead = one.value > other.value || (one.value == other.value && one.index < other.index);
    return other.index < 0 || (one.index >= 0 && is_ahead) ? one : other;
  });
}

#if __CUDA_ARCH__ >= 800
// Floats are in the order of their bits, but for the negative ones. Adding zero makes -0 equal to 0.
DEVICE Highest<float> team_highest(const Highest<float>& own) {
  constexpr int MOST = 0x7FFFFFFF;
  const int bits = __float_as_int(own.value + 0.0f), key = own.index < 0 ? ~MOST : bits ^ (bits >> 31 & MOST);
  const int highest = team_max(key), index = team_min(key == highest ? own.index : MOST);
  return {index, __int_as_float(highest ^ (highest >> 31 & MOST))};
}
#endif

// For each lane, over those before it and itself. `combine` takes the earlier value first.
template <class T, class Combine>
DEVICE T team_scan(T value, Combine combine) {
#pragma unroll
  for (int reach = 1; reach < WARP; reach *= 2) {
    const T earlier = from_lane(value, (lane() - reach) & (WARP - 1));
    if (lane() >= reach) value = combine(earlier, value);
  }
  return value;
}

template <class T>
DEVICE T team_prefix_sum(T value) {
  return team_scan(value, [](T one, T other) { return one + other; });
}

// For each lane, the first one whose rising value is above `wanted`, or the last.
DEVICE int team_search(int rising, int wanted) {
  int found = 0;
#pragma unroll
  for (int reach = WARP / 2; reach > 0; reach /= 2) found += from_lane(rising, found + reach - 1) <= wanted ? reach : 0;
  return found;
}

// As `team_prefix_sum`, but beginning anew at each of the lanes `restarts`. The first lanes go on from `carried`.
template <class T>
DEVICE T team_segmented_sum(T value, unsigned restarts, T carried) {
  const int start = last_lane(restarts & (WHOLE_WARP >> (WARP - 1 - lane())));
  const T sum = team_prefix_sum(value), before_start = from_lane(sum - value, greater(start, 0));
  return start == NO_LANE ? sum + carried : sum - before_start;
}

// The first index from `begin` to `end` that meets the condition, or `end`.
template <class Condition>
DEVICE int team_find(int begin, int end, Condition condition) {
  for (int first = begin; first < end; first += WARP) {
    const unsigned found = lanes_where(first + lane() < end && condition(first + lane()));
    if (found) return first + first_lane(found);
  }
  return end;
}

template <class T>
DEVICE void team_fill(T* target, T value, int count) {
  for (int index = lane(); index < count; index += WARP) target[index] = value;
}

template <class T>
DEVICE void team_copy(T* target, const T* source, int count) {
  for (int index = lane(); index < count; index += WARP) target[index] = source[index];
}

// For long rows. A lane has several loads under way, where `team_copy` must wait for each before its store.
template <class T, class Value>
DEVICE void team_generate(T* target, int count, Value value_at) {
  constexpr int AT_ONCE = 4;
  int index = lane();
  for (; index + (AT_ONCE - 1) * WARP < count; index += AT_ONCE * WARP) {
    T values[AT_ONCE];
#pragma unroll
    for (int turn = 0; turn < AT_ONCE; ++turn) values[turn] = value_at(index + turn * WARP);
#pragma unroll
    for (int turn = 0; turn < AT_ONCE; ++turn) target[index + turn * WARP] = values[turn];
  }
  for (; index < count; index += WARP) target[index] = value_at(index);
}

template <class T>
DEVICE void team_copy_long(T* target, const T* source, int count) {
  team_generate(target, count, [=](int index) { return source[index]; });
}

// Moves the items from `begin` to `end` by so many places, between barriers of its own.
template <class T>
DEVICE void team_shift(T* items, int begin, int end, int places) {
  for (int done = 0; places != 0 && done < end - begin; done += WARP) {
    const int index = places > 0 ? end - 1 - done - lane() : begin + done + lane();
    const bool has_item = begin <= index && index < end;
    const T item = has_item ? items[index] : T();
    __syncwarp();
    if (has_item) items[index + places] = item;
  }
  __syncwarp();
}
