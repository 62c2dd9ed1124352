% Twelve jobs that each visit ten machines in an order of their own.
include "globals.mzn";
include "draw.inc";
set of int: J = 1..12; set of int: M = 1..10;
array[J, M] of int: time = array2d(J, M, [draw(10 * j + m, 1, 99) | j in J, m in M]);
array[J, M] of var 0..sum(time): start; var 0..sum(time): span;
constraint forall(j in J)(let { array[M] of int: route = arg_sort([draw(500 + 10 * j + m, 0, 9999) | m in M]) } in
  forall(k in 1..9)(start[j, route[k]] + time[j, route[k]] <= start[j, route[k + 1]])
  /\ start[j, route[10]] + time[j, route[10]] <= span);
constraint forall(m in M)(disjunctive(start[.., m], time[.., m]));
solve minimize span;
