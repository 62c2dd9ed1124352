% A travelling salesman in 40 cities.
include "globals.mzn";
include "draw.inc";
set of int: C = 1..40;
function int: distance(int: a, int: b) =
  round(sqrt(pow(draw(a, 0, 999) - draw(b, 0, 999), 2) + pow(draw(100 + a, 0, 999) - draw(100 + b, 0, 999), 2)));
array[C] of var C: next;
constraint circuit(next);
solve minimize sum(a in C)([distance(a, b) | b in C][next[a]]);
