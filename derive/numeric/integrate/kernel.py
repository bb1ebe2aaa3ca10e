"""The compiled core: Dormand-Prince 5(4) steps, reading the past from their own dense output.

Hairer, Nørsett and Wanner, Solving Ordinary Differential Equations I, II.5, II.6 and II.17. Where
a lag is shorter than the step, the step is iterated on its own interpolant.

Piece k of the solution is sum_j pieces[k, i, j] theta^j between knots[k] and knots[k + 1]. Piece 0
is the constant history. All compiled code is in this file, since numba's cache watches no other.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numba
import numpy as np
from numba import types

_POINTER = types.CPointer(types.float64)
SIGNATURE = types.void(types.float64, _POINTER, _POINTER, _POINTER)

REACHED, PAUSED, COLLAPSED, ADVANCED_ARGUMENT = range(4)
# The entries of `control`, which keeps the stepper's state from one call to the next.
STEP, STIFFNESS, RELATIVE, LARGEST_STEP = range(4)
# The rows of `work`, after the slopes of the seven stages.
NEW_STATE, SIXTH_STAGE, LAST_ITERATE = 7, 8, 9
WORK_ROWS = 10

# The Butcher tableau, the weights of the error estimate, and those of the dense output.
C = np.array([0, 1 / 5, 3 / 10, 4 / 5, 8 / 9, 1, 1])
A = np.array(
    [
        [0, 0, 0, 0, 0, 0],
        [1 / 5, 0, 0, 0, 0, 0],
        [3 / 40, 9 / 40, 0, 0, 0, 0],
        [44 / 45, -56 / 15, 32 / 9, 0, 0, 0],
        [19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729, 0, 0],
        [9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656, 0],
        [35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84],
    ]
)
ERROR = np.array([71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40])
DENSE = np.array(
    [
        -12715105075 / 11282082432,
        0,
        87487479700 / 32700410799,
        -10690763975 / 1880347072,
        701980252875 / 199316789632,
        -1453857185 / 822651844,
        69997945 / 29380423,
    ]
)
# At a breakpoint the past is read from this far to one side, so that a jump falls on the right one.
NUDGE = 4e-15
MAX_ITERATIONS = 10
MAX_GROWTH = 5.0  # of the step size, from one step to the next


def compile_with_cache(compiler: Callable[..., Any], function: Any) -> Any:
    """Apply a numba decorator with its cache on disk or, if that fails, without it.

    Unpickling a damaged cache can raise an exception of any type. The second attempt differs
    only in using no cache, so it raises again whatever was not the cache's fault.
    """
    try:
        return compiler(cache=True)(function)
    except Exception:
        return compiler(cache=False)(function)


def _compile(function: Any) -> Any:
    real, index = types.float64, types.int64
    callback = types.FunctionType(SIGNATURE)
    vector = real[::1]
    signature = types.UniTuple(index, 2)(
        callback,  # rates
        callback,  # lags_at
        types.boolean,  # varying
        vector,  # parameters
        vector,  # lags
        index[:, ::1],  # terms
        index[::1],  # cursors
        vector,  # knots
        real[:, :, ::1],  # pieces
        index,  # count
        index,  # limit
        real,  # end
        types.boolean,  # at_breakpoint
        vector,  # state
        vector,  # floors
        vector,  # control
        real[:, ::1],  # work
        vector,  # inputs
    )
    # The kernel allocates nothing, so it can do without reference counts (`_nrt`).
    compiler = partial(
        numba.njit, signature, nogil=True, _nrt=False, error_model="numpy", fastmath={"contract"}
    )
    # The dispatcher would work out the type of each callback at every call, under the GIL.
    return compile_with_cache(compiler, function).get_overload(signature)


# One function, so that the stepper's variables stay in registers.
@_compile
def advance(
    rates: Any,
    lags_at: Any,
    varying: bool,
    parameters: Any,
    lags: Any,
    terms: Any,
    cursors: Any,
    knots: Any,
    pieces: Any,
    count: int,
    limit: int,
    end: float,
    at_breakpoint: bool,
    state: Any,
    floors: Any,
    control: Any,
    work: Any,
    inputs: Any,
) -> tuple[int, int]:
    """Step until the time `end`, or until there are `limit` pieces. Returns (status, count).

    `terms` has a (lag, variable) pair for each delayed term, and `inputs` has room for the state
    followed by those terms. `cursors` holds the piece in which each lag was last looked up.
    """
    size = state.size
    t, wanted, rtol = knots[count], control[STEP], control[RELATIVE]
    shortest = np.inf
    for lag in lags:
        if not varying and 0 < lag < shortest:
            shortest = lag
    first_stage = 0  # later steps reuse the last slope of the step before
    growth = MAX_GROWTH
    while t < end:
        if count >= limit:
            return PAUSED, count
        h = min(wanted, control[LARGEST_STEP])
        if shortest < h < 3 * shortest:  # cheaper than iterating
            h = shortest
        if t + h <= t * (1 + 4 * NUDGE) or h < 1e-200:
            return COLLAPSED, count
        last = t + 1.01 * h >= end  # stretch the step rather than leave a sliver
        after = end if last else t + h
        h = after - t
        knots[count + 1] = after

        error, newest = np.inf, count - 1
        for iteration in range(MAX_ITERATIONS):
            overlaps = False
            for stage in range(first_stage, 7):
                time = t + C[stage] * h
                for i in range(size):
                    total = 0.0
                    for earlier in range(stage):
                        total += A[stage, earlier] * work[earlier, i]
                    inputs[i] = state[i] + h * total
                    work[NEW_STATE if stage == 6 else SIXTH_STAGE, i] = inputs[i]

                # The delayed terms, from the pieces so far.
                lookup_time = time
                if stage == 0:
                    lookup_time += NUDGE * t
                elif stage >= 5 and last and at_breakpoint:
                    lookup_time -= NUDGE * time
                if varying:
                    lags_at(lookup_time, inputs.ctypes, parameters.ctypes, lags.ctypes)
                located, k, theta = -1, 0, 0.0
                for term in range(terms.shape[0]):
                    lag_index, i = terms[term, 0], terms[term, 1]
                    if lags[lag_index] <= 0:
                        if lags[lag_index] < -1e-12:
                            return ADVANCED_ARGUMENT, count
                        inputs[size + term] = inputs[i]
                        continue
                    if stage == 6:  # at the same time as the stage before
                        continue
                    if lag_index != located:
                        past, located = lookup_time - lags[lag_index], lag_index
                        overlaps |= past > t + 1e-9 * h  # the step needs its own interpolant
                        k = min(cursors[lag_index], newest)
                        while k < newest and past >= knots[k + 1]:
                            k += 1
                        while k > 0 and past < knots[k]:
                            k -= 1
                        cursors[lag_index] = k
                        theta = (past - knots[k]) / (knots[k + 1] - knots[k])
                        if theta > 7:  # too far for an extrapolation to be a useful first guess
                            theta = 1.0
                    value = pieces[k, i, 4]
                    for power in range(3, -1, -1):
                        value = value * theta + pieces[k, i, power]
                    inputs[size + term] = value
                rates(time, inputs.ctypes, parameters.ctypes, work[stage].ctypes)
            first_stage = 1

            # The interpolant, the local error, and the change since the last iteration.
            estimate, change = 0.0, 0.0
            for i in range(size):
                local, quartic = 0.0, 0.0
                for stage in range(7):
                    local += ERROR[stage] * work[stage, i]
                    quartic += DENSE[stage] * work[stage, i]
                rise = work[NEW_STATE, i] - state[i]
                start, finish = h * work[0, i], h * work[6, i]
                pieces[count, i, 0] = state[i]
                pieces[count, i, 1] = start
                pieces[count, i, 2] = 3 * rise - 2 * start - finish + h * quartic
                pieces[count, i, 3] = start + finish - 2 * rise - 2 * h * quartic
                pieces[count, i, 4] = h * quartic
                weight = 1 / (floors[i] + rtol * max(abs(state[i]), abs(work[NEW_STATE, i])))
                estimate += (h * local * weight) ** 2
                change += ((work[NEW_STATE, i] - work[LAST_ITERATE, i]) * weight) ** 2
                work[LAST_ITERATE, i] = work[NEW_STATE, i]
            if not overlaps or (iteration > 0 and change < 0.01):
                error = estimate / size
                break
            newest = count

        # `error` is a square, so its power -0.1 is the usual -1/5. NaN counts as too large.
        if not error <= 1:
            shrinkage = max(0.2, 0.9 * error**-0.1) if error < np.inf else 0.3
            wanted = h * shrinkage
            growth = 1.0
            continue

        # The last two stages are at one time, so they give the local Lipschitz constant L.
        # Stability ends near h L = 3.3. Stiffness is the recent share of steps with h L > 2.
        slope_gap, state_gap = 0.0, 0.0
        for i in range(size):
            slope_gap += (work[6, i] - work[5, i]) ** 2
            state_gap += (work[NEW_STATE, i] - work[SIXTH_STAGE, i]) ** 2
            state[i], work[0, i] = work[NEW_STATE, i], work[6, i]
        stiff = 1.0 if h * h * slope_gap > 4 * state_gap else 0.0
        control[STIFFNESS] += 0.01 * (stiff - control[STIFFNESS])
        proposed = h * min(growth, 0.9 * (error + 1e-30) ** -0.1)
        wanted = max(wanted, proposed) if last else proposed
        control[STEP] = wanted
        t, count, growth = after, count + 1, MAX_GROWTH
    return REACHED, count
