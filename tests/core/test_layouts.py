import numpy as np
import pytest

from gpu_sched import generate
from gpu_sched.backends.cpu import CpuBackend
from gpu_sched.core.layouts import Scratch
from gpu_sched.problems.sequencing.packing import pack
from gpu_sched.problems.sequencing.views import JOB_TERMS, ChainScratch
from gpu_sched.search.views import Candidates


def test_scratch_arrays_are_aligned_and_apart():
    backend, data = CpuBackend(1), pack(generate("unrelated", jobs=7, machines=2)).data
    scratch = backend.allocate(Scratch(ChainScratch, data, cost=data.zero.dtype), 2)
    layout, (record,), _ = scratch.bound(backend.address, id)
    arrays = [each for each in layout.fields if each.is_array]
    starts = [int(record[each.name]) - backend.address(scratch.memory) for each in arrays]
    room = dict(zip((each.name for each in arrays), np.diff([*starts, scratch.row_bytes]), strict=True))
    assert (room["work.heap.point"], room["state.terms"], room["state.stop"]) == (8 * 8, 8 * 7 * JOB_TERMS, 16)
    assert {start % 8 for start in starts} == {0}
    assert {record[f"{each.name} stride"] * each.dtype.itemsize for each in arrays} == {scratch.row_bytes}


def test_an_array_of_another_type_than_declared_is_refused():
    with pytest.raises(TypeError, match="slots must hold int32, not int64"):
        Candidates(np.zeros(1), np.zeros(1, np.int64)).bound(CpuBackend(1).address, id)
