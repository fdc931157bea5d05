"""A job shop instance and the memory of its searches, as kernels see them.

Nodes are the operations and, under blocking, one for each merging job's move to the merge machine. That `u` comes
just before `v` on a machine is an arc from each node that lets `u` leave to each node by which `v` enters.
Maintenance is a job of one operation.

An option is an operation on one of its machines. A node's first option has the node's own number, so without a choice
of machines the two are the same. A solution lists the options of one machine after another, in their order, and then
NONE for each operation that is not placed.
"""

from dataclasses import dataclass
from typing import NamedTuple

from gpu_sched.core.layouts import Bytes, Cost, Costs, Doubles, Float, Floats, Ints, Tables, Time, Times, length
from gpu_sched.problems.calendar_views import CalendarTables

NONE = -1
DEADLOCK = 10**18  # the violation of orders that no times can satisfy
SOFT_STEPS = 64  # entries of `softplus` to a unit
SOFT_RANGE = 16
BEAM = 6
STATE = 10  # what the beam keeps of each

# What `complete` does with the operations that are not placed yet.
LEAVE = 0
APPEND = 1
PLACE_AT_RANDOM = 2


@dataclass(frozen=True)
class JobShopData(CalendarTables):
    jobs: int
    real_jobs: int  # those before the maintenance
    operations: int
    nodes: int
    machines: int
    families: int  # the last is that of a machine before its first operation
    columns: int
    miss_columns: int  # the violation, and the levels after it that only count misses
    groups: int
    busiest: int  # the most operations that one machine may get
    scan: int  # the most places that a construction tries for one operation
    candidates: int  # the most jobs that a dispatching rule or an ant chooses among
    window: int  # the most operations that the tabu search takes at once
    window_options: int  # and the most options that those have
    longest_job: int  # in operations
    mean_duration: float
    naming_share: float  # of the keys for a choice of machine, those that name one
    zero: Cost

    first_operation: Ints  # [job]
    job_of: Ints  # [operation]
    release: Times  # [node]
    remaining: Times  # [operation], the least time that its job needs from its start on

    options_from: Ints  # [operation]
    options: Ints
    operation_of: Ints  # [option]
    machine_of: Ints
    duration: Times  # [option], and 0 for a machine's marker
    lag: Times  # [option], from its start until a node that always follows it may start
    fits_until: Times  # [option], the working time of its last start in a gap that it fits; -1 if it may pause
    patience: Time  # how long a ring of swaps waits until all its machines work

    family: Ints  # [node], or NONE for maintenance
    setup_table: Ints  # [machine], where its table begins
    setup_time: Times  # [table, family before, family after]
    setup_cost: Costs

    follows_from: Ints  # [node], where the nodes that it always follows begin in `follows`
    follows: Ints
    entering: Ints  # [node], the operation that enters by it, or NONE
    entry_from: Ints  # [operation]
    entry: Ints
    exit_from: Ints  # [operation]
    exit: Ints
    exit_delay: Times  # [option], from the start of those nodes until it has left

    # A job's costs are sums of ramps and steps in the time at which it is scored.
    scored: Ints  # [job], a node
    scored_delay: Times  # [job], from that node's start, by its first option
    wanted_by: Times  # [job], the first time past which it costs much
    kink_from: Ints  # [job]
    kink_at: Times  # [kink], rising
    kink_slope: Costs  # [kink, column]
    kink_jump: Costs
    due: Times  # [job], for the longest tardiness
    makespan_weight: Costs  # [column]
    max_tardiness_weight: Costs
    setup_time_weight: Costs
    setup_cost_weight: Costs
    column_weight: Doubles  # [column], which makes one number of a score

    # After a freeze, some nodes must start at their release.
    pins: int
    pinned: Ints
    has_begun: Bytes  # [node], its operation or its setup has
    free_from: Times  # [machine], when the setup of any other may begin
    pin_fee: Cost  # a violation greater than all others together

    # In replanning, the last column may count the operations that have left their place in the old plan.
    planned_option: Ints  # [operation], or NONE for a new one
    planned_start: Times
    ahead_cost: int

    # Under blocking, merges and splits tie jobs into groups. Whole groups can always be appended.
    group_of: Ints  # [operation]
    group_from: Ints  # [group]
    grouped: Ints  # the operations, group by group, in an order in which their first options cannot deadlock
    job_order: Ints  # every job after those that it follows

    blocking: bool
    swaps: bool
    tracks_ancestors: bool  # insertion foresees deadlocks, which takes an int for each node and machine
    is_frozen: bool
    flexible: bool
    has_setup_time: bool
    has_setup_cost: bool
    has_precedence: bool
    counts_makespan: bool
    counts_setups: bool
    counts_max_tardiness: bool
    counts_moves: bool
    has_last_fits: bool  # some operation that cannot pause fits in no gap that recurs


class Rule(NamedTuple):
    """Rates per tick, in the logarithm of a job's desirability."""

    distance: Float
    slack: Float
    work: Float
    ready: Float
    soft_weight: Float  # of log(1 + exp(soft_offset - soft_slack * slack))
    soft_offset: Float
    soft_slack: Float
    merit: Float


@dataclass(frozen=True)
class Rules(Tables):
    rates: Floats  # a `Rule` for each row
    softplus: Floats  # log(1 + exp(-x)) from 0 to SOFT_RANGE
    merit: Floats  # [operation], the logarithm of its job's weight over the work that is left


@dataclass(frozen=True)
class Completion(Tables):
    partial: Ints  # a solution that holds the first few of `grouped`
    placed: int  # how many
    positions: Ints  # [row], where the next goes, or NONE
    rest: int
    passes: int  # of local search


PER_NODE = length(lambda data: data.nodes + data.machines + 1)  # and for each machine's marker
PER_JOB = length(lambda data: data.jobs)


class Orders(NamedTuple):
    """A ring for each machine, through a marker numbered `nodes + machine`. Unplaced operations have NONE."""

    before: Ints = PER_NODE
    after: Ints = PER_NODE
    sorted: Ints = PER_NODE  # the nodes, each after those that it waits for
    start: Times = PER_NODE
    option: Ints = length(lambda data: data.flexible * (data.nodes + data.machines))
    end: Times = length(lambda data: data.has_breaks * (data.nodes + data.machines))


class Workspace(NamedTuple):
    now: Orders
    saved: Orders
    score: Costs = length(lambda data: data.columns)

    # Tarjan's search.
    low: Ints = PER_NODE
    open: Ints = PER_NODE
    path: Ints = length(lambda data: 2 * data.nodes + 2)
    roots: Ints = PER_NODE
    rank: Ints = PER_NODE  # in the order in which nodes are taken

    # Moves.
    binding: Ints = PER_NODE  # for a team: twice the node that it waits for, plus one if that is for its machine
    removed: Ints = PER_JOB
    latest: Times = PER_NODE
    beam: Times = length(lambda data: data.longest_job * BEAM * STATE)
    ancestors: Ints = length(lambda data: data.tracks_ancestors * data.nodes * data.machines)

    # Lists of jobs, and of the operations that they stand for.
    job_list: Ints = PER_NODE
    trial_list: Ints = PER_NODE
    next_operation: Ints = PER_JOB
    admitted: Ints = length(lambda data: 1)  # the jobs that have become candidates
    owed: Ints = PER_JOB  # mentions that are put off
    sequence: Ints = PER_NODE  # of operations
    sort_time: Times = PER_NODE  # by which they are put in order
    place: Ints = PER_NODE  # where each is inserted
    has_moved: Ints = length(lambda data: 1)  # whether some operation has, in this pass of a local search
