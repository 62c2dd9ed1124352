% Each operation runs on one of three machines, for a time that depends on the machine.
include "globals.mzn";
include "draw.inc";
set of int: J = 1..12; set of int: O = 1..6; set of int: A = 1..3; set of int: M = 0..6;
function int: machine(int: j, int: o, int: a) = (draw(10 * j + o, 0, 6) + 2 * a) mod 7;
function int: time(int: j, int: o, int: a) = draw(1000 + 100 * j + 10 * o + a, 2, 20);
array[J, 1..7] of var 0..600: start; array[J, O, A] of var 0..1: uses; var 0..600: span;
constraint forall(j in J, o in O)(sum(uses[j, o, ..]) = 1
  /\ start[j, o] + sum(a in A)(time(j, o, a) * uses[j, o, a]) <= start[j, o + 1]);
constraint forall(j in J)(start[j, 7] <= span);
constraint forall(m in M)(cumulative([start[j, o] | j in J, o in O, a in A where machine(j, o, a) = m],
  [time(j, o, a) | j in J, o in O, a in A where machine(j, o, a) = m],
  [uses[j, o, a] | j in J, o in O, a in A where machine(j, o, a) = m], 1));
solve minimize span;
