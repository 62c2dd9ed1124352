% Weighted set cover.
include "globals.mzn";
include "draw.inc";
set of int: S = 1..500;
array[S] of var bool: taken;
constraint forall(e in 1..200)(exists(s in S where draw(500 * e + s, 0, 29) = 0)(taken[s]));
solve minimize sum(s in S)(draw(s, 1, 100) * taken[s]);
