# Two jobs on two machines: a machine and a duration for each step.
2 2
0 3 1 2
1 4 0 1
