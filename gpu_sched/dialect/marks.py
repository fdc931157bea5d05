"""Marks the functions that kernels may call. numba learns of them only when it compiles, as it takes long to import."""

from collections.abc import Callable
from typing import Any, Literal, TypeVar

Function = TypeVar("Function", bound=Callable[..., Any])
Mark = Literal["inline", "routine", "cold", "instruction"]

MARKS: dict[Callable[..., Any], Mark] = {}


def inline(function: Function) -> Function:
    """Make a function callable from kernels."""
    MARKS[function] = "inline"
    return function


def routine(function: Function) -> Function:
    """As `inline`, for a large function with many callers, which is compiled once."""
    MARKS[function] = "routine"
    return function


def cold(function: Function) -> Function:
    """A routine for a rare case, which is kept out of its callers' loops and registers."""
    MARKS[function] = "cold"
    return function


def instruction(emit: Callable[..., Any]) -> Callable[..., Any]:
    """`emit` receives an LLVM builder, and then the arguments of the call in the types that it is annotated with."""
    MARKS[emit] = "instruction"
    return emit
