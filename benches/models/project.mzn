% A project of 60 tasks that share four resources.
include "globals.mzn";
include "draw.inc";
set of int: T = 1..60;
array[T] of int: time = [draw(t, 1, 10) | t in T];
array[T] of var 0..sum(time): start; var 0..sum(time): span;
constraint forall(a, b in T where a < b /\ draw(100 * a + b, 0, 19) = 0)(start[a] + time[a] <= start[b]);
constraint forall(r in 1..4)(cumulative(start, time, [max(0, draw(9000 + 100 * r + t, -4, 9)) | t in T], 22));
constraint forall(t in T)(start[t] + time[t] <= span);
solve minimize span;
