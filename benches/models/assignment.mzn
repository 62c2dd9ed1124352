% Generalised assignment.
include "globals.mzn";
include "draw.inc";
set of int: A = 1..8; set of int: J = 1..60;
array[A, J] of var 0..1: does;
constraint forall(j in J)(sum(does[.., j]) = 1);
constraint forall(a in A)(sum(j in J)(draw(100 * a + j, 5, 25) * does[a, j]) <= 90);
solve minimize sum(a in A, j in J)(draw(2000 + 100 * a + j, 10, 50) * does[a, j]);
