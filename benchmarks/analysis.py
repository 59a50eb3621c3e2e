"""Time the analysis of a noisy, quantised record of 40 cycles: python benchmarks/analysis.py

If the `hysteresis` package can be imported, it is timed on the same arrays, with a prominence chosen for them.
"""

import sys
import time

import numpy as np

from wallrig.analysis import analyze

CYCLES = 40
FASTER = 20


def record(samples):
    """Twenty levels of two cycles, 1 to 20 mm; noise of 0.02 mm and 0.5 kN, in steps of 0.01 mm and 0.1 kN."""
    rng = np.random.default_rng(1)
    phase = np.linspace(0, CYCLES, samples, endpoint=False)
    amplitude, angle = 1 + phase // 2, 2 * np.pi * phase
    x = amplitude * np.sin(angle)
    force = 200 * np.tanh((x + 0.15 * amplitude * np.cos(angle)) / 4)
    return np.round(x + rng.normal(0, 0.02, samples), 2), np.round(force + rng.normal(0, 0.5, samples), 1)


def best_of(runs, work, *arrays):
    seconds = []
    for _ in range(runs):
        start = time.perf_counter()
        cycles = work(*arrays)
        seconds.append(time.perf_counter() - start)
    return min(seconds), cycles


def baseline():
    """The quickest time of the `hysteresis` package on a million samples, or None if it gives none."""
    try:
        from hysteresis import Hysteresis
    except ImportError:
        print("The hysteresis package is not installed, so there is no baseline.")
        return None

    def count(x, force):
        return (len(Hysteresis(np.column_stack([x, force]), revProminence=0.5).reversalIndexes) - 2) // 2

    x, force = record(1_000_000)
    dither = np.random.default_rng(2).uniform(-1e-6, 1e-6, len(x))
    times = []
    for label, values in (("as recorded", x), ("with ties broken", x + dither)):
        try:
            seconds, cycles = best_of(3, count, values, force)
        except Exception as error:  # it raises a bare Exception on peaks of equal height
            print(f"hysteresis, {label}: failed: {error}")
        else:
            print(f"hysteresis, {label}: {len(x):,} samples, {seconds:.3f} s, {cycles} cycles")
            times.append(seconds)
    return min(times, default=None)


def main():
    results = []
    for samples in (1_000_000, 10_000_000):
        seconds, cycles = best_of(5, lambda x, force: analyze(x, force).cycles, *record(samples))
        print(f"wallrig: {samples:,} samples, {seconds:.3f} s, {cycles} cycles", flush=True)
        results.append((seconds, cycles))
    (small, _), (large, _) = results
    print(f"Ten times the samples took {large / small:.1f} times as long.")
    met = small < 0.3 and all(cycles == CYCLES for _, cycles in results)
    if peer := baseline():
        print(f"wallrig is {peer / small:.0f} times as fast; the target is {FASTER}.")
        met = met and peer / small >= FASTER
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
