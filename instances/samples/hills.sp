c The energy that an electric van needs from its depot (1). Downhill it gains some back. No road leads to node 7.
c a TAIL HEAD ENERGY
p sp 7 10
n 1
a 1 2 9
a 1 3 4
a 2 3 -2
a 2 4 -3.5
a 3 4 3
a 3 5 6
a 4 5 2
a 4 6 7
a 5 6 1.5
a 7 1 5
