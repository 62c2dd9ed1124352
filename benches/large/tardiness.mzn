% The weighted tardiness of 400 jobs on one machine.
include "disjunctive.mzn";
include "../linear/draw.mzn";
int: n = 400;
array[1..n] of int: length = [draw(j, 1, 60) | j in 1..n];
array[1..n] of var 0..sum(length): start;
constraint disjunctive(start, length);
solve minimize sum(j in 1..n)(draw(n + j, 1, 9) * max(0, start[j] + length[j] - draw(2 * n + j, 0, 20 * n)));
output [];
