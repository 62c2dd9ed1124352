% The shortest tour of 100 random towns, with its length over successors or over a Boolean for each arc.
include "circuit.mzn";
include "draw.mzn";
int: seed;
bool: by_arcs;
set of int: Town = 1..100;
array[Town, 1..2] of int: at = array2d(Town, 1..2, [draw(1000 * seed + 2 * i + k, 0, 999) | i in Town, k in 1..2]);
array[Town, Town] of int: far =
  array2d(Town, Town, [round(sqrt(sum(k in 1..2)((at[i, k] - at[j, k]) * (at[i, k] - at[j, k])))) | i, j in Town]);
array[Town] of var Town: next;
constraint circuit(next);
solve minimize if by_arcs then sum(i, j in Town)(far[i, j] * (next[i] = j)) else sum(i in Town)(far[i, next[i]]) endif;
output [];
