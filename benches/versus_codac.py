"""Compares CPU times with Codac's, at an equal or smaller boundary volume.

Usage: python benches/versus_codac.py target/release/replan    (after `pip install codac`)
"""

import json
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import codac


class Case(NamedTuple):
    """Expressions over [-2, 2] in each variable, with the range that each must lie in."""

    name: str
    variables: str
    ranges: list[tuple[str, float, float]]
    epsilon: float


CASES = [
    Case("wave", "xy", [("y - sin(3*x)", -0.5, 0.25)], 4e-4),
    Case("folium", "xy", [("x^3 + y^3 - 3*x*y", -0.5, 0.25)], 8e-4),
    Case("shell", "xyz", [("x^2 + y^2 + z^2", 1, 2), ("x^2 + y^2", 0.25, 9)], 0.04),
]


def by_codac(case: Case, is_centred: bool) -> tuple[float, float]:
    """The boundary volume and the CPU seconds."""
    point = codac.VectorVar(len(case.variables))
    names = {name: point[place] for place, name in enumerate(case.variables)}
    names |= {"sin": codac.sin, "sqr": codac.sqr, "pow": codac.pow}
    separator = None
    for text, lower, upper in case.ranges:
        for name in case.variables:
            text = text.replace(f"{name}^2", f"sqr({name})").replace(f"{name}^3", f"pow({name}, 3)")
        function = codac.AnalyticFunction([point], eval(text, names))
        part = codac.SepInverse(function, codac.Interval(lower, upper), is_centred)
        separator = part if separator is None else separator & part
    domain = codac.IntervalVector([[-2, 2]] * len(case.variables))
    start = time.process_time()
    paving = codac.pave(domain, separator, case.epsilon)
    seconds = time.process_time() - start
    return sum(box.volume() for box in paving.boxes(codac.PavingInOut.bound)), seconds


def by_replan(binary: str, case: Case, epsilon: float) -> tuple[float, float]:
    """The boundary volume and the CPU seconds of the whole process."""
    variables = " ".join(f"{name} in [-2, 2];" for name in case.variables)
    constraints = " ".join(f"{text} in [{lower}, {upper}];" for text, lower, upper in case.ranges)
    with tempfile.TemporaryDirectory() as folder:
        model = Path(folder, "model.mbx")
        model.write_text(f"Variables {variables} Constraints {constraints} end")
        flags = f"--epsilon {epsilon} --threads 1 --format json".split()
        start = children_seconds()
        answer = json.loads(subprocess.check_output([binary, "pave", model, *flags]))
        return answer["boundary_volume"], children_seconds() - start


def children_seconds() -> float:
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    return used.ru_utime + used.ru_stime


def main(binary: str) -> None:
    print(
        "| Model | Codac's form | Its boundary | Its seconds | Our boundary | Our seconds | Ratio |"
    )
    print("|---|---|--:|--:|--:|--:|--:|")
    for case in CASES:
        for form, is_centred in [("centred", True), ("natural", False)]:
            volume, seconds = by_codac(case, is_centred)
            epsilon = case.epsilon
            while (ours := by_replan(binary, case, epsilon))[0] > volume:
                epsilon *= 0.85
            figures = f"{volume:.3g} | {seconds:.2f} | {ours[0]:.3g} | {ours[1]:.3f}"
            print(f"| {case.name} | {form} | {figures} | {seconds / ours[1]:.1f} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1]) if len(sys.argv) == 2 else sys.exit(__doc__)
