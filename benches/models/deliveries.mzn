% Capacitated vehicle routing as one circuit, in which the first four nodes are the depot.
include "globals.mzn";
include "draw.inc";
set of int: N = 1..29;
function int: place(int: node, int: axis) = if node <= 4 then 50 else draw(100 * axis + node, 0, 99) endif;
array[N] of var N: next; array[N] of var 0..100: load;
constraint circuit(next);
constraint forall(a in N)(load[next[a]] >= (if a <= 4 then 0 else load[a] + draw(a, 5, 22) endif));
solve minimize sum(a in N)([sum(axis in 1..2)(abs(place(a, axis) - place(b, axis))) | b in N][next[a]]);
