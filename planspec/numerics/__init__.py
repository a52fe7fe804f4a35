"""Numerical methods on the graph: roots, quadrature, Monte Carlo, annuities, exact sums and the pool."""
