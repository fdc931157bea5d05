"""The emulator is only worth trusting if it catches planted faults."""

import sys

import numpy as np
import pytest

from gpu_sched.backends.cuda_source import COMPILER_OPTIONS, complete_source
from tests.emulator.sanitized import run_sanitized

pytestmark = pytest.mark.cuda

SOURCE = """
struct Table { const int* values; };
BLOCK_PER_ROW void racy(int* out, int count) { out[threadIdx.x] = threadIdx.x ? out[threadIdx.x - 1] + 1 : 0; }
BLOCK_PER_ROW void handed_on(int* out, int count) {
  out[threadIdx.x] = threadIdx.x;
  if (count > 0) __syncwarp(); else __shfl_sync(~0u, 1, 0);
  const int next = out[(threadIdx.x + 1) % 4];
  if (count > 1) __syncwarp(); else __shfl_sync(~0u, 1, 0);
  out[threadIdx.x] = next;
}
BLOCK_PER_ROW void divergent(int* out, int count) { if (threadIdx.x < count) __syncthreads(); }
BLOCK_PER_ROW void stray(int* out, int count) { if (threadIdx.x < count) __shfl_sync(~0u, 1, 0); }
BLOCK_PER_ROW void overrun(int* out, int count) { out[count] = 1; }
BLOCK_PER_ROW void overflow(int* out, int count) { out[0] = count * 2000000000; }
BLOCK_PER_ROW void lookup(int* out, const Table table) { out[0] = table.values[0]; }
"""


def launch(name, *args):
    gpu = sys.modules["cupy"]
    out = gpu.empty(4, np.int32)
    module = gpu.RawModule(code=complete_source("keys", []) + SOURCE, options=COMPILER_OPTIONS)
    module.get_function(name)((1,), (4,), args or (out, np.int32(4)))
    return out.get().tolist()


@pytest.mark.parametrize("backwards", [False, True])
def test_a_race_is_refused_even_in_the_order_that_hides_it(emulate, backwards):
    emulate(backwards=backwards)
    with pytest.raises(RuntimeError, match="a barrier is missing"):
        launch("racy")


def test_a_shuffle_is_no_barrier(emulate):
    out = emulate().empty(4, np.int32)
    for barriers, race in enumerate(["reads what thread . wrote", "writes what thread . read"]):
        with pytest.raises(RuntimeError, match=race):
            launch("handed_on", out, np.int32(barriers))
    launch("handed_on", out, np.int32(2))
    assert out.get().tolist() == [1, 2, 3, 0]


@pytest.mark.parametrize("name", ["divergent", "stray"])
def test_a_barrier_or_shuffle_that_some_threads_skip_is_refused(emulate, name):
    with pytest.raises(RuntimeError, match="different barriers"):
        launch(name, emulate().empty(4, np.int32), np.int32(2))


@pytest.mark.parametrize(("name", "report"), [("overrun", "heap-buffer-overflow"), ("overflow", "integer overflow")])
def test_sanitizers_stop_a_faulty_kernel(name, report):
    process = run_sanitized(launch, name)
    assert process.returncode != 0
    assert report in process.stderr


def test_wrong_arguments_are_refused(emulate):
    gpu = emulate()
    on_device, on_host = gpu.empty(4, np.int32), np.zeros(4, np.int32)
    for name, args, message in [
        ("racy", (on_device, 4), "must be i4, not i8"),
        ("racy", (gpu.empty(4, np.int64), np.int32(4)), r"must be \*i4, not \*i8"),
        ("racy", (on_host, np.int32(4)), "host array"),
        ("lookup", (on_device, np.array([(on_host.ctypes.data,)], [("values", np.uint64)])), "not on the device"),
    ]:
        with pytest.raises(TypeError, match=message):
            launch(name, *args)
    with pytest.raises(TypeError, match="strides"):
        on_device[::2]
