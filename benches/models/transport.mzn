% Transportation at least cost, which is a linear program.
include "globals.mzn";
include "draw.inc";
set of int: S = 1..15; set of int: D = 1..20;
array[S, D] of var 0..500: sent;
constraint forall(s in S)(sum(sent[s, ..]) <= draw(s, 300, 500));
constraint forall(d in D)(sum(sent[.., d]) = draw(50 + d, 100, 400));
solve minimize sum(s in S, d in D)(draw(100 * s + d, 1, 60) * sent[s, d]);
