% Weighted tardiness on one machine.
include "globals.mzn";
include "draw.inc";
set of int: J = 1..30;
array[J] of int: time = [draw(j, 1, 30) | j in J];
array[J] of var 0..sum(time): start;
constraint disjunctive(start, time);
solve minimize sum(j in J)(draw(100 + j, 1, 9) * max(0, start[j] + time[j] - draw(200 + j, 40, 300)));
