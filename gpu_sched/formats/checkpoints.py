"""Checkpoints: a zip of plain numpy arrays, and one JSON text that says where each belongs. Nothing is pickled."""

import hashlib
import io
import json
import zipfile
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np

from gpu_sched.core.errors import InputError, located
from gpu_sched.core.numbers import Array
from gpu_sched.core.records import as_data, build_record
from gpu_sched.core.run_spec import RunSpec
from gpu_sched.core.version import VERSION
from gpu_sched.formats.json_files import check_format
from gpu_sched.io.files import open_zip, replacing, require_writable
from gpu_sched.problems.problem import Instance
from gpu_sched.search.state import State

FORMAT = 4
MANIFEST = "checkpoint.json"
ARRAY = "$array"
RENAMED_IN_FORMAT_3 = {
    "walkers": "chains",
    "employed": "active",
    "strictness": "penalty_factor",
    "pace": "move_rate",
    "stride": "longest_launch",
    "founders": "initial_members",
    "repair": "lns",
    "local_search": "offspring_search",
}


def fingerprint(instance: Instance) -> str:
    """Fields at their defaults are left out, so one that a later release adds changes nothing."""
    problem = {key: value for key, value in as_data(instance).items() if key != "details"}
    text = json.dumps([instance.kind, problem], sort_keys=True, default=lambda cost: cost.__name__)
    return hashlib.sha256(text.encode()).hexdigest()


class CheckpointFile:
    def __init__(self, path: Path, instance: Instance) -> None:
        self.path, self.instance = path, instance

    @cached_property
    def fingerprint(self) -> str:
        return fingerprint(self.instance)

    def writable(self) -> Self:
        with located(self.path):
            require_writable(self.path)
            if self.path.exists() and self.path.stat().st_size:
                with open_zip(self.path, "a checkpoint that may be overwritten", most_bytes=None) as archive:
                    archive.getinfo(MANIFEST)
        return self

    def write(self, spec: RunSpec, state: State) -> None:
        arrays: list[Array] = []

        def set_aside(value: Any) -> Any:
            if isinstance(value, np.generic):
                return value.item()
            arrays.append(value)
            return {ARRAY: f"{len(arrays)}.npy"}

        header = {"format": FORMAT, "version": VERSION, "instance": self.fingerprint}
        content = json.loads(json.dumps({"plan": as_data(spec), "state": state}, default=set_aside))
        with located(self.path), replacing(self.path) as file, zipfile.ZipFile(file, "w") as archive:
            for number, array in enumerate(arrays, 1):
                with archive.open(f"{number}.npy", "w", force_zip64=True) as member:
                    np.save(member, array, allow_pickle=False)
            archive.writestr(MANIFEST, json.dumps(header | {"digest": _digest(content, archive)} | content))

    def read(self) -> tuple[RunSpec, State]:
        # Its members are stored, not compressed, so together they are no larger than the file.
        with located(self.path), open_zip(self.path, "a checkpoint", most_bytes=None) as archive:

            def with_arrays(record: dict[str, Any]) -> Any:
                return (
                    np.load(io.BytesIO(archive.read(record[ARRAY])), allow_pickle=False) if ARRAY in record else record
                )

            manifest = json.loads(text := archive.read(MANIFEST))
            check_format(manifest["format"], FORMAT)
            if manifest["instance"] != self.fingerprint:
                raise InputError("was saved for another instance; to replan a changed one, use --start")
            if (manifest["format"] >= 4 or "digest" in manifest) and manifest["digest"] != _digest(manifest, archive):
                raise InputError("is damaged: it has been changed since it was saved")
            spec, state = build_record(RunSpec, manifest["plan"]), json.loads(text, object_hook=with_arrays)["state"]
            state = _from_format_2(state) if manifest["format"] <= 2 else state
            return _from_format_1(spec, state) if manifest["format"] == 1 else (spec, state)


def _digest(manifest: dict[str, Any], archive: zipfile.ZipFile) -> str:
    """Kernels trust what is restored, so an edit must not get that far. Formats 1 to 3 lack it."""
    arrays = sorted((member.filename, member.CRC) for member in archive.infolist() if member.filename != MANIFEST)
    text = json.dumps([manifest["plan"], manifest["state"], arrays], sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()


def _from_format_2(state: Any) -> Any:
    """The same state, with the names of today's attributes."""
    if not isinstance(state, dict):
        return [_from_format_2(item) for item in state] if isinstance(state, list) else state
    renamed = RENAMED_IN_FORMAT_3 | ({"level": "log_scale"} if "pheromone" in state else {})
    return {
        renamed.get(name, name.replace("everyone.", "all.")): value if name == "parameters" else _from_format_2(value)
        for name, value in state.items()
    }


def _from_format_1(spec: RunSpec, state: State) -> tuple[RunSpec, State]:
    """The population algorithms were pure then, and go on so. A solver's bounds may have been false."""
    if spec.algorithm in ("mip", "cp", "lns"):
        state["run"]["bounds"] = [-np.inf] * len(state["run"]["bounds"])
    pure = {"local_search": 0.0, "local_steps": 0, "restart": 0}
    added = {"ga": pure, "ga-direct": pure, "pso": pure, "aco": pure, "cuckoo": pure | {"distinct": False}}
    return replace(spec, parameters={**added.get(spec.algorithm, {}), **spec.parameters}), state
