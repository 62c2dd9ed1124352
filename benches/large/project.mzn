% A project of 10,000 tasks on two resources, in which each task follows one of the hundred before it.
include "cumulative.mzn";
include "../linear/draw.mzn";
int: n = 10000;
array[1..n] of int: length = [draw(i, 1, 20) | i in 1..n];
array[1..n] of var 0..sum(length): start;
constraint forall(i in 101..n)(let { int: j = i - draw(n + i, 1, 100) } in start[j] + length[j] <= start[i]);
constraint forall(r in 2..3)(cumulative(start, length, [draw(r * n + i, 0, 6) | i in 1..n], 20));
solve minimize max(i in 1..n)(start[i] + length[i]);
output [];
