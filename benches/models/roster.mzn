% Shifts for twelve nurses over four weeks, against their wishes as little as possible.
include "globals.mzn";
include "draw.inc";
set of int: N = 1..12; set of int: D = 1..28;
% The shifts are early, late, night and off.
array[N, D] of var 1..4: shift;
constraint forall(d in D, s in 1..3)(count(shift[.., d], s) >= 4 - s + (s = 3));
constraint forall(n in N, d in 1..27)(shift[n, d + 1] >= shift[n, d] \/ shift[n, d] = 4);
constraint forall(n in N, d in 1..23)(exists(k in d..d + 5)(shift[n, k] = 4));
constraint forall(n in N)(count(shift[n, ..], 3) <= 6 /\ count(shift[n, ..], 4) in 8..10);
solve minimize sum(n in N, d in D)([draw(1000 * s + 30 * n + d, 0, 9) | s in 1..4][shift[n, d]]);
