"""The compiled core: Dormand-Prince 5(4) steps, reading the past from their own dense output.

Hairer, Nørsett and Wanner, Solving Ordinary Differential Equations I, II.5, II.6 and II.17. Where
a lag is shorter than the step, the step is iterated on its own interpolant.

Piece k of the solution is sum_j pieces[k, i, j] theta^j between knots[k] and knots[k + 1]. Piece 0
is the constant history. `advance` is compiled with each model, and so keeps to the language of
`translation`.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

# The entries of `control`, which keeps the stepper's state from one call to the next.
STEP, STIFFNESS, RELATIVE, LARGEST_STEP, FAILURE = range(5)
COLLAPSED, ADVANCED_ARGUMENT = 1, 2  # the failures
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


# Each model has its own values of these: the numbers of variables, lags, delayed terms and inputs
# of `rates`; a (lag, variable) pair for each term; and whether a lag varies.
SIZE = LAG_COUNT = TERM_COUNT = INPUT_COUNT = 0
TERMS = np.zeros((TERM_COUNT, 2), dtype=np.int64)
VARYING = False


def rates(t: float, inputs: Any, parameters: Any, out: Any) -> None:
    """The model's generated function takes the place of this one."""


def lags_at(t: float, inputs: Any, parameters: Any, out: Any) -> None:
    """The model's generated function takes the place of this one."""


def advance(
    parameters: Any,
    lags: Any,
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
) -> int:
    """Step until the time `end`, or until there are `limit` pieces, and return their number.

    `cursors` holds the piece in which each lag was last looked up.
    """
    work = np.zeros((WORK_ROWS, SIZE))
    inputs = np.zeros(INPUT_COUNT)  # the state, and then the delayed terms
    stage_lags, delayed = np.zeros((6, LAG_COUNT)), np.zeros((6, TERM_COUNT))
    thetas = np.zeros(LAG_COUNT)  # where each lag falls within its piece
    t, wanted, rtol = knots[count], control[STEP], control[RELATIVE]
    shortest = math.inf
    for lag in range(LAG_COUNT):
        if not VARYING and 0 < lags[lag] < shortest:
            shortest = lags[lag]
    first_stage = 0  # later steps reuse the last slope of the step before
    growth = MAX_GROWTH
    while t < end and count < limit:
        h = min(wanted, control[LARGEST_STEP])
        if shortest < h < 3 * shortest:  # cheaper than iterating
            h = shortest
        if t + h <= t * (1 + 4 * NUDGE) or h < 1e-200:
            control[FAILURE] = COLLAPSED
            return count
        last = t + 1.01 * h >= end  # stretch the step rather than leave a sliver
        after = end if last else t + h
        h = after - t
        knots[count + 1] = after

        error, newest = math.inf, count - 1
        for iteration in range(MAX_ITERATIONS):
            # The delayed terms of every stage, from the pieces so far. The last two share a time.
            overlaps = False
            for stage in range(first_stage, 6):
                time = t + C[stage] * h
                if stage == 0:
                    time += NUDGE * t
                elif stage == 5 and last and at_breakpoint:
                    time -= NUDGE * time
                if VARYING:
                    lags_at(time, inputs, parameters, lags)
                for lag in range(LAG_COUNT):
                    stage_lags[stage, lag] = lags[lag]
                    if lags[lag] < -1e-12:
                        control[FAILURE] = ADVANCED_ARGUMENT
                        return count
                    if lags[lag] <= 0:
                        continue
                    past = time - lags[lag]
                    if past > t + 1e-9 * h:  # the step needs its own interpolant
                        overlaps = True
                    k = min(cursors[lag], newest)
                    while k < newest and past >= knots[k + 1]:
                        k += 1
                    while k > 0 and past < knots[k]:
                        k -= 1
                    cursors[lag] = k
                    theta = (past - knots[k]) / (knots[k + 1] - knots[k])
                    # Past 7, an extrapolation is no useful first guess.
                    thetas[lag] = 1.0 if theta > 7 else theta
                for term in range(TERM_COUNT):
                    its_lag, variable = TERMS[term, 0], TERMS[term, 1]
                    piece = pieces[cursors[its_lag], variable]
                    value = piece[4]
                    for lower in range(4):
                        value = value * thetas[its_lag] + piece[3 - lower]
                    delayed[stage, term] = value

            for stage in range(7):
                if stage == 0 and first_stage == 1:
                    continue
                for i in range(SIZE):
                    total = 0.0
                    for earlier in range(stage):
                        total += A[stage, earlier] * work[earlier, i]
                    inputs[i] = state[i] + h * total
                    work[NEW_STATE if stage == 6 else SIXTH_STAGE, i] = inputs[i]
                row = min(stage, 5)
                for term in range(TERM_COUNT):
                    is_now = stage_lags[row, TERMS[term, 0]] <= 0
                    inputs[SIZE + term] = inputs[TERMS[term, 1]] if is_now else delayed[row, term]
                rates(t + C[stage] * h, inputs, parameters, work[stage])
            first_stage = 1

            # The interpolant, the local error, and the change since the last iteration.
            estimate, change = 0.0, 0.0
            for i in range(SIZE):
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
                error = estimate / SIZE
                break
            newest = count

        # `error` is a square, so its power -0.1 is the usual -1/5. NaN counts as too large.
        if not error <= 1:
            shrinkage = max(0.2, 0.9 * error**-0.1) if error < math.inf else 0.3
            wanted = h * shrinkage
            growth = 1.0
            continue

        # The last two stages are at one time, so they give the local Lipschitz constant L.
        # Stability ends near h L = 3.3. Stiffness is the recent share of steps with h L > 2.
        slope_gap, state_gap = 0.0, 0.0
        for i in range(SIZE):
            slope_gap += (work[6, i] - work[5, i]) ** 2
            state_gap += (work[NEW_STATE, i] - work[SIXTH_STAGE, i]) ** 2
            state[i], work[0, i] = work[NEW_STATE, i], work[6, i]
        stiff = 1.0 if h * h * slope_gap > 4 * state_gap else 0.0
        control[STIFFNESS] += 0.01 * (stiff - control[STIFFNESS])
        proposed = h * min(growth, 0.9 * (error + 1e-30) ** -0.1)
        wanted = max(wanted, proposed) if last else proposed
        control[STEP] = wanted
        t, count, growth = after, count + 1, MAX_GROWTH
    return count
