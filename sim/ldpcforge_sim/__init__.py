"""Monte Carlo runs, results and RTL benches. Internal: import `ldpcforge` instead."""
