% Capacitated facility location.
include "globals.mzn";
include "draw.inc";
set of int: W = 1..15; set of int: C = 1..50;
array[C] of var W: supplier; array[W] of var bool: open;
constraint forall(c in C)(open[supplier[c]]);
constraint forall(w in W)(sum(c in C)(draw(c, 5, 35) * (supplier[c] = w)) <= 180);
solve minimize sum(w in W)(draw(60 + w, 300, 700) * open[w])
  + sum(c in C)([draw(100 * c + w, 10, 200) | w in W][supplier[c]]);
