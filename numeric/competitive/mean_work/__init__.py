"""Value iteration in which each point has its own work function, and replies mix those too.

The value function is convex in the distribution and the work function together. So interpolation
leaves an error of second order, where the nearest function of a subset leaves one of first order.
"""
