"""The public functions, which run the programs and the solvers, and compare them."""
