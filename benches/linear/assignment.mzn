% Gives each of 200 workers one task, at the least cost.
include "draw.mzn";
set of int: N = 0..199;
array[N, N] of var 0..1: x;
constraint forall(i in N)(sum(x[i, ..]) = 1 /\ sum(x[.., i]) = 1);
solve minimize sum(w, t in N)(draw(1000 * w + t, 1, 1000) * x[w, t]);
output [];
