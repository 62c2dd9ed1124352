% Social golfers: six groups of four, for five weeks.
include "globals.mzn";
set of int: G = 1..24; set of int: W = 1..5;
array[G, W] of var 1..6: group;
constraint forall(w in W)(global_cardinality(group[.., w], 1..6, [4 | g in 1..6]));
constraint forall(a, b in G where a < b)(sum(w in W)(group[a, w] = group[b, w]) <= 1);
solve satisfy;
