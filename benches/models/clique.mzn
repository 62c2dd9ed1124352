% The largest clique of a random graph.
include "globals.mzn";
include "draw.inc";
set of int: V = 1..150;
array[V] of var bool: member;
constraint forall(a, b in V where a < b /\ draw(200 * a + b, 0, 9) < 3)(not (member[a] /\ member[b]));
solve maximize sum(member);
