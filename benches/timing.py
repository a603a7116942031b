"""Timing several methods side by side."""

import time
from collections.abc import Callable

Timer = Callable[[], float]


def timer(work: Callable[[], object], clock: Timer = time.perf_counter) -> Timer:
    def once() -> float:
        start = clock()
        work()
        return clock() - start

    return once


def in_turns(*timers: Timer, turns: int = 3) -> list[float]:
    """The best time of each. They take turns, so that a busy spell on the machine falls on all alike."""
    return [min(times) for times in zip(*([timer() for timer in timers] for _ in range(turns)), strict=True)]


def compare(name: str, ours: float, theirs: float) -> None:
    print(f"{name}: {ours:.3g} s against {theirs:.3g} s, {theirs / ours:.2f} times as fast", flush=True)
