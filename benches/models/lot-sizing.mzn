% Production of five items over twelve periods, with set-up and holding costs.
include "globals.mzn";
include "draw.inc";
set of int: I = 1..5; set of int: T = 1..12;
array[I, T] of var 0..300: made; array[I, 0..12] of var 0..600: stock; array[I, T] of var bool: set_up;
constraint forall(i in I)(stock[i, 0] = 0);
constraint forall(i in I, t in T)(stock[i, t - 1] + made[i, t] = draw(20 * i + t, 0, 60) + stock[i, t]
  /\ made[i, t] <= 300 * set_up[i, t]);
constraint forall(t in T)(sum(made[.., t]) <= 260);
solve minimize sum(i in I, t in T)(draw(i, 100, 300) * set_up[i, t] + draw(10 + i, 1, 3) * stock[i, t]);
