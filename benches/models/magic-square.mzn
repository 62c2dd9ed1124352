% A magic square of side nine.
include "globals.mzn";
set of int: S = 1..9;
array[S, S] of var 1..81: cell;
constraint all_different(cell);
constraint forall(i in S)(sum(cell[i, ..]) = 369 /\ sum(cell[.., i]) = 369);
constraint sum(i in S)(cell[i, i]) = 369 /\ sum(i in S)(cell[i, 10 - i]) = 369;
solve satisfy;
