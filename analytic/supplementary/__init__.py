"""Supplementary variables: the forward equations for the densities of up to two ages.

In a state whose ages x and y grow at speeds u and v, with hazards a(x) and b(y) and exponential exits at rate r,

    dP/dt + u dP/dx + v dP/dy = -(u a(x) + v b(y) + r) P + what flows in with both ages kept,

and whatever starts an age anew enters at that age's zero. The characteristics are the lines (u t, v t).

Two schemes integrate along them. `equations` sweeps a graded mesh of ages in their direction, which resolves any spread
of time scales and gives the long run. `lattice` moves each cohort along its own, which keeps exact times sharp.
"""
