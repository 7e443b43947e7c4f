#!/usr/bin/env python3
"""Time SciPy on the workloads of allocation's BenchmarkGoalComposed, on one thread.

Prints a JSON object of CPU seconds by workload. The solver and its optimum go to standard error.
Arguments select the workloads whose names contain them.
"""

import json
import sys

from allocation import measure, np, scenarios
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, linprog, milp, minimize
from scipy.special import logsumexp


def slsqp(objective, start, bounds, constraints):
    result = minimize(objective, start, jac=True, method="SLSQP", bounds=bounds, constraints=constraints,
                      options={"ftol": 1e-10, "maxiter": 2000})
    if not result.success:
        raise RuntimeError(result.message)
    return result


def linear(kind, matrix, offset):
    return {"type": kind, "fun": lambda x: matrix @ x + offset, "jac": lambda x: matrix}


def tracking_limit(returns, limit=0.005):
    n = returns.shape[1]
    mean, equal = returns.mean(axis=0), np.full(n, 1 / n)
    scaled = np.cov(returns.T, bias=True) / limit**2
    within = {"type": "ineq", "fun": lambda w: 1 - (w - equal) @ scaled @ (w - equal),
              "jac": lambda w: -2 * scaled @ (w - equal)}
    budget = linear("eq", np.ones((1, n)), -1)
    return -slsqp(lambda w: (-100 * mean @ w, -100 * mean), equal, [(0, 1)] * n, [budget, within]).fun / 100


def min_evar(returns, level=0.05):
    count, n = returns.shape

    def objective(x):  # the weights, then z
        exponents = -(returns @ x[:n]) / x[n]
        total = logsumexp(exponents)
        q = np.exp(exponents - total)
        excess = total - np.log(count * level)
        return 20 * x[n] * excess, 20 * np.append(-(q @ returns), excess - q @ exponents)

    budget = linear("eq", np.append(np.ones(n), 0)[None], -1)
    return slsqp(objective, np.append(np.full(n, 1 / n), 0.02), [(0, 1)] * n + [(1e-6, 1)], budget).fun / 20


def tail_rows(returns, level):
    """On the weights, the value at risk and the losses beyond it: the rows that are at most 0, and CVaR."""
    count, n = returns.shape
    rows = sparse.hstack([-returns, -np.ones((count, 1)), -sparse.eye(count)])
    return rows, np.concatenate([np.zeros(n), [1], np.full(count, 1 / (level * count))])


def cvar_limit(returns, limit=0.05):
    count, n = returns.shape
    rows, cvar = tail_rows(returns, 0.05)
    rest = np.zeros(count + 1)
    result = linprog(np.append(-returns.mean(axis=0), rest), sparse.vstack([rows, cvar]),
                     np.append(np.zeros(count), limit),
                     [np.append(np.ones(n), rest)], [1], [(0, None)] * n + [(None, None)] + [(0, None)] * count)
    return -result.fun


def five_periods(returns, periods=5, aversion=5, penalty=5e-4, impact=0.01):
    """The variables are each period's purchases, and then each period's sales."""
    n = returns.shape[1]
    size = periods * n
    means = np.outer(0.8 ** np.arange(periods), returns.mean(axis=0))
    covariance = np.cov(returns.T, bias=True)

    def weights(x):
        return 1 / n + np.cumsum((x[:size] - x[size:]).reshape(periods, n), axis=0)

    def objective(x):
        w, trades = weights(x), np.maximum(x, 0)
        pull = aversion * w @ covariance
        slopes = np.cumsum((pull - means)[::-1], axis=0)[::-1].ravel()
        value = np.sum((pull / 2 - means) * w) + penalty * x.sum() + impact * np.sum(trades**1.5)
        return 100 * value, 100 * (np.append(slopes, -slopes) + penalty + 1.5 * impact * np.sqrt(trades))

    held = np.kron([1, -1], np.kron(np.tri(periods), np.eye(n)))
    budget = np.kron([1, -1], np.kron(np.eye(periods), np.ones(n)))
    limits = [linear("ineq", held, 1 / n), linear("eq", budget, 0)]
    w = weights(slsqp(objective, np.zeros(2 * size), [(0, None)] * (2 * size), limits).x)
    return np.sum((means - aversion / 2 * w @ covariance) * w)


def ten_assets_cvar(returns):
    """The variables of tail_rows are followed by whether each asset is held."""
    count, n = returns.shape
    rows, cvar = tail_rows(returns, 0.1)
    rest = np.zeros(count + 1)
    limits = [
        LinearConstraint(sparse.hstack([rows, np.zeros((count, n))]), -np.inf, 0),
        LinearConstraint(np.hstack([np.eye(n), np.zeros((n, count + 1)), -np.eye(n)]), -np.inf, 0),
        LinearConstraint([np.concatenate([np.ones(n), rest, np.zeros(n)])], 1, 1),
        LinearConstraint([np.concatenate([np.zeros(n), rest, np.ones(n)])], 0, 10),
    ]
    lower = np.concatenate([np.zeros(n), [-np.inf], np.zeros(count + n)])
    whole = np.concatenate([np.zeros(n), rest, np.ones(n)])
    return milp(np.append(cvar, np.zeros(n)), constraints=limits, integrality=whole, bounds=Bounds(lower, 1),
                options={"mip_rel_gap": 1e-9}).fun


WORKLOADS = [
    ("tracking-limit", 1000, 50, "SLSQP", tracking_limit),
    ("min-evar", 2000, 20, "SLSQP", min_evar),
    ("cvar-limit", 2000, 50, "HiGHS", cvar_limit),
    ("five-periods", 1000, 20, "SLSQP", five_periods),
    ("ten-assets-cvar", 250, 50, "HiGHS", ten_assets_cvar),
]


def main():
    seconds = {}
    for task, count, n, solver, solve in WORKLOADS:
        name = f"{task}/{count}x{n}"
        if any(part in name for part in sys.argv[1:] or [""]):
            seconds[name], value = measure(solve, scenarios(count, n))
            print(f"{name}: {solver} reaches {value:.12g}", file=sys.stderr)
    print(json.dumps(seconds, indent=2))


if __name__ == "__main__":
    main()
