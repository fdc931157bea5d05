"""The team's primitives against plain loops."""

import sys

import numpy as np
import pytest

from gpu_sched.backends.cuda_source import COMPILER_OPTIONS, complete_source

SOURCE = """
TEAM_PER_ROW void primitives(const Long* values, Long* out, Long* items, int places) {
  const Long own = values[lane()];
  const Long wide = own % 3 * (1LL << 56) + lane() * 0x7654321LL;  // with equal high words, and all kinds of low ones
  Highest<Long> odd;
  if (own % 2 != 0) odd.offer(lane(), own);
  const Long results[] = {
      team_sum(own),
      team_min(own),
      team_max(int(own >> 32)),
      team_prefix_sum(own),
      team_segmented_sum(own, lanes_where(own % 5 == 0), 7LL),
      team_highest(odd).index,
      team_find(3, 100, [&](int index) { return values[index] % 37 == 0; }),
      lanes_before(lanes_where(own > 0)),
      from_lane(own, WARP - 1 - lane()),
      team_search(lane() * lane() / 9, 3 * lane()),
      team_sum(wide),
      team_min(wide),
      team_max(wide),
      team_sum(int(own >> 32)),
  };
  for (int row = 0; row < 14; ++row) out[row * WARP + lane()] = results[row];
  team_copy(items, values, 100);
  team_copy_long(items + 100, values + 100, 200);
  __syncwarp();
  team_shift(items, 10, 90, places);
}
"""


@pytest.mark.parametrize(("seed", "places"), [(1, 1), (2, -1), (3, 10), (4, -10), (5, 0)])
def test_every_lane_gets_what_a_loop_gives(any_gpu, seed, places):
    gpu, values = sys.modules["cupy"], np.random.default_rng(seed).integers(-20, 20, 300) * (2**33 + 1)
    given, out, items = gpu.empty(300, np.int64), gpu.empty((14, 32), np.int64), gpu.empty(300, np.int64)
    given.set(values)
    module = gpu.RawModule(code=complete_source("rows", []).replace("Item", "int") + SOURCE, options=COMPILER_OPTIONS)
    module.get_function("primitives")((1,), (32,), (given, out, items, np.int32(places)))

    own, segmented, shifted = values[:32].tolist(), [7], values.copy()
    for value in own:
        segmented.append(value + (segmented[-1] if value % 5 else 0))
    shifted[10 + places : 90 + places] = values[10:90]
    wide = [int(np.fmod(value, 3)) * 2**56 + lane * 0x7654321 for lane, value in enumerate(own)]
    expected = [
        sum(own),
        min(own),
        max(own) >> 32,
        np.cumsum(own),
        segmented[1:],
        own.index(max(value for value in own if value % 2)),
        next((index for index in range(3, 100) if values[index] % 37 == 0), 100),
        [sum(value > 0 for value in own[:lane]) for lane in range(32)],
        own[::-1],
        [next((other for other in range(32) if other * other // 9 > 3 * lane), 31) for lane in range(32)],
        sum(wide),
        min(wide),
        max(wide),
        sum(value >> 32 for value in own),
    ]
    assert out.get().tolist() == [np.broadcast_to(row, 32).tolist() for row in expected]
    assert items.get().tolist() == shifted.tolist()
