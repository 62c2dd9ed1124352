% The heaviest cut of a random graph.
include "globals.mzn";
include "draw.inc";
set of int: V = 1..60;
array[V] of var bool: side;
solve maximize sum(a, b in V where a < b /\ draw(100 * a + b, 0, 9) = 0)(draw(a * b, 1, 9) * (side[a] != side[b]));
