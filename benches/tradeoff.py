"""Plots error against time from cloud to solution, on one thread, into the file that is named."""

import sys
import warnings
from collections.abc import Callable
from functools import partial
from time import process_time

import rivals
from matplotlib.figure import Figure
from timing import in_turns, timer
from torus import Floats, Torus, random_torus

import gpdm

METHODS: dict[str, Callable[[Torus], Floats]] = {
    "gpdm": lambda torus: torus.assemble(threads=1).solve(torus.f),
    "gpdm, order 1": lambda torus: torus.assemble(order=1, threads=1).solve(torus.f),
    "gpdm, corrected": lambda torus: torus.assemble(scheme="corrected", threads=1).solve(torus.f),
    "gpdm, classic": lambda torus: torus.assemble(scheme="classic", neighbors=128, threads=1).solve(torus.f),
    "robust_laplacian": lambda torus: rivals.robust_solution(torus.points, torus.tags, torus.f),
    "linear elements": rivals.element_solution,
}


def main() -> None:
    warnings.simplefilter("ignore", gpdm.ResultWarning)
    clouds = [rivals.in_tree_order(random_torus(2**power)) for power in range(12, 18)]
    figure = Figure(figsize=(6.4, 4.2), layout="constrained")
    axes = figure.subplots()
    for name, solve in METHODS.items():
        times, errors = [], []
        for torus in clouds:
            errors.append(torus.error(solve(torus)))
            times.extend(in_turns(timer(partial(solve, torus), process_time), turns=2))
        axes.loglog(times, errors, "o-", label=name)
        print(name, ", ".join(f"{error:.1e} in {seconds:.2f} s" for error, seconds in zip(errors, times, strict=True)))
    axes.set(xlabel="processor seconds", ylabel="largest error", title="Random semi-torus, $2^{12}$ to $2^{17}$ points")
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(sys.argv[1], dpi=110)


if __name__ == "__main__":
    main()
