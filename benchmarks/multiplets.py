"""How much time does finding the multiplets add to a fit?

Both are timed, in CPU seconds, by turns in one process, on one core and with imports left out:

    python benchmarks/multiplets.py [INPUT ...] [--repeats 3]
"""

from __future__ import annotations

import argparse
import time
from pathlib import Path
from statistics import median

from measuring import print_header, print_row

import nmrfit

SAMPLE = Path(__file__).resolve().parents[1] / "sample_data" / "bruker-1h"
WANTED_RATIO = 0.5


def seconds_of_both(source: str) -> tuple[float, float, int]:
    """Of the fit and of the analysis, and the number of multiplets."""
    start = time.process_time()
    result = nmrfit.fit(source)
    fitted = time.process_time()
    found = nmrfit.find_multiplets(result)
    return fitted - start, time.process_time() - fitted, len(found)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("sources", metavar="INPUT", nargs="*", default=[str(SAMPLE)], help="proton FIDs")
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    seconds_of_both(str(SAMPLE))  # so that everything is imported
    print_header("input", "multiplets", "fit", "analysis", "ratio")
    ratios = []
    for source in options.sources:
        fit_s, analysis_s, rows = map(min, zip(*(seconds_of_both(source) for _ in range(options.repeats)), strict=True))
        ratios.append(analysis_s / fit_s)
        print_row(Path(source).name, str(rows), f"{fit_s:.2f} s", f"{analysis_s:.2f} s", f"{ratios[-1]:.2f}")
    print(f"\nmedian ratio {median(ratios):.2f}, largest {max(ratios):.2f} (wanted: at most {WANTED_RATIO})")


if __name__ == "__main__":
    main()
