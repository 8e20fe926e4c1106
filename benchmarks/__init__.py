"""Speed, as ratios measured in one run. `python -m benchmarks` runs them; docs/performance.md has the figures."""
