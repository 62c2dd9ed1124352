% The shortest Golomb ruler with ten marks.
include "globals.mzn";
array[1..10] of var 0..100: mark;
constraint mark[1] = 0 /\ strictly_increasing(mark) /\ mark[2] < mark[10] - mark[9];
constraint all_different(a, b in 1..10 where a < b)(mark[b] - mark[a]);
solve minimize mark[10];
