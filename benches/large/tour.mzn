% The shortest tour of 200 random towns: over successors (way 1), positions (2) or a Boolean for each arc (3).
include "globals.mzn";
include "../linear/draw.mzn";
int: way;
int: n = 200;
set of int: Town = 1..n;
array[Town, 1..2] of int: at = array2d(Town, 1..2, [draw(2 * i + k, 0, 999) | i in Town, k in 1..2]);
array[Town, Town] of int: far =
  array2d(Town, Town, [round(sqrt(sum(k in 1..2)((at[i, k] - at[j, k]) * (at[i, k] - at[j, k])))) | i, j in Town]);
array[Town] of var Town: x;
var int: length =
  if way = 1 then
    let { constraint circuit(x) } in sum(i in Town)(far[i, x[i]])
  elseif way = 2 then
    let { constraint all_different(x) /\ x[1] = 1 } in sum(i in Town)(far[x[i], x[i mod n + 1]])
  else
    let {
      array[Town, Town] of var bool: arc;
      constraint forall(i in Town)(not arc[i, i] /\ sum(arc[i, ..]) = 1 /\ sum(arc[.., i]) = 1);
      constraint x[1] = 1 /\ forall(i in Town, j in 2..n where i != j)(arc[i, j] -> x[i] < x[j]);
    } in sum(i, j in Town)(far[i, j] * arc[i, j])
  endif;
solve minimize length;
output [];
