"""Finds the best of many scores, and sorts them. A ranking lists rows, best score first."""

from numpy import uint64

from gpu_sched.core.layouts import Costs, Ints, Long
from gpu_sched.dialect.common import copy_row, inline, is_better, row_of, to_long
from gpu_sched.dialect.instructions import bit_length, ordered_bits, stack_ints
from gpu_sched.search.views import GROUP, WAYS, Tiles

MOST_DIGIT_BITS = 11
MOST_DIGITS = 1 << MOST_DIGIT_BITS
MERGED_AT_ONCE = 1024


def find_best(first: int, last: int, tiles: Tiles, scores: Costs, best_rows: Ints, best_scores: Costs) -> None:
    """The first of the best in each tile."""
    columns, count, tile = tiles.columns, tiles.count, tiles.size
    for row in range(first, last):
        best = row * tile
        for other in range(best + 1, min(count, best + tile)):
            if is_better(row_of(scores, other, columns), row_of(scores, best, columns), columns):
                best = other
        best_rows[row] = best
        copy_row(row_of(best_scores, row, columns), row_of(scores, best, columns), columns)


@inline
def digit_of(column: Costs, columns: int, row: int, least: Long, shift: int, digits: int) -> int:
    return to_long((uint64(ordered_bits(column[row * columns])) - uint64(least)) >> uint64(shift)) & (digits - 1)


@inline
def sort_by_column(ranking: Ints, spare: Ints, size: int, column: Costs, columns: int, places: Ints) -> None:
    """A stable radix sort, on only those bits in which the costs differ."""
    least = most = ordered_bits(column[ranking[0] * columns])
    for position in range(size):
        cost = ordered_bits(column[ranking[position] * columns])
        least, most = min(least, cost), max(most, cost)
    bits, widest = bit_length(to_long(uint64(most) - uint64(least))), min(MOST_DIGIT_BITS, bit_length(size))
    passes = (bits + widest - 1) // widest
    source, target = ranking, spare
    for turn in range(passes):
        width = (bits + passes - 1) // passes
        digits, total = 1 << width, 0
        for digit in range(digits):
            places[digit] = 0
        for position in range(size):
            places[digit_of(column, columns, source[position], least, turn * width, digits)] += 1
        for digit in range(digits):
            places[digit], total = total, total + places[digit]
        for position in range(size):
            row = source[position]
            digit = digit_of(column, columns, row, least, turn * width, digits)
            place = places[digit]
            target[place], places[digit] = row, place + 1
        source, target = target, source
    copy_row(ranking, spare, size if passes & 1 else 0)


def sort_tiles(first: int, last: int, tiles: Tiles, scores: Costs, start: int, ranking: Ints, spare: Ints) -> None:
    """Rows are taken from `start` on, and then from 0. Of equal scores, the one taken first stays ahead."""
    columns, count, tile = tiles.columns, tiles.count, tiles.size
    places = stack_ints(MOST_DIGITS)
    for row in range(first, last):
        begin, end = row * tile, min(count, (row + 1) * tile)
        for position in range(begin, end):
            ranking[position] = position + start - (count if position + start >= count else 0)
        for column in range(columns - 1, -1, -1):
            sort_by_column(ranking + begin, spare + begin, end - begin, scores + column, columns, places)


@inline
def is_ahead(scores: Costs, columns: int, row: int, other: int, wins_ties: bool) -> bool:
    if wins_ties:
        return not is_better(row_of(scores, other, columns), row_of(scores, row, columns), columns)
    return is_better(row_of(scores, row, columns), row_of(scores, other, columns), columns)


@inline
def count_ahead(scores: Costs, columns: int, rivals: Ints, count: int, row: int, win_ties: bool) -> int:
    """How many of the sorted `rivals` come before `row`."""
    ahead = 0
    while ahead < count:
        middle = (ahead + count) >> 1
        passed = is_ahead(scores, columns, rivals[middle], row, win_ties)
        ahead, count = middle + 1 if passed else ahead, count if passed else middle
    return ahead


def merge_tiles(first: int, last: int, tiles: Tiles, scores: Costs, ranking: Ints, merged: Ints) -> None:
    """Merge the sorted tiles of `ranking`, WAYS at a time. A row is a GROUP of entries, which count those ahead."""
    columns, count, tile = tiles.columns, tiles.count, tiles.size
    first, last = first * GROUP, min(count, last * GROUP)
    places = stack_ints(MERGED_AT_ONCE)
    while first < last:
        own, begin = first - first % tile, first - first % (WAYS * tile)
        entries = min(last - first, own + tile - first, MERGED_AT_ONCE)
        for entry in range(entries):
            places[entry] = begin + first + entry - own
        for other in range(begin, min(count, begin + WAYS * tile), tile):
            rivals, size = ranking + other, min(tile, count - other) if other != own else 0
            ahead = count_ahead(scores, columns, rivals, size, ranking[first], other < own)
            for entry in range(entries):
                while ahead < size and is_ahead(scores, columns, rivals[ahead], ranking[first + entry], other < own):
                    ahead += 1
                places[entry] += ahead
        for entry in range(entries):
            merged[places[entry]] = ranking[first + entry]
        first += entries
