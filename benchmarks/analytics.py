"""Losses beside `aggregate`, and options beside QuantLib, in one run. Needs the `bench` extra.

Run: python benchmarks/analytics.py
"""

import losses
import options


def main() -> None:
    """Print both comparisons."""
    for title, benchmark in (("Losses", losses), ("Real options", options)):
        print(f"\n## {title}\n")
        benchmark.main()


if __name__ == "__main__":
    main()
