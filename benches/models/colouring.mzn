% The chromatic number of a random graph.
include "globals.mzn";
include "draw.inc";
set of int: V = 1..70;
array[V] of var 1..20: colour;
constraint forall(a, b in V where a < b /\ draw(100 * a + b, 0, 9) < 3)(colour[a] != colour[b]);
solve minimize max(colour);
