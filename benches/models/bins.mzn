% Bin packing, with a Boolean for each item and bin.
include "globals.mzn";
include "draw.inc";
set of int: I = 1..60; set of int: B = 1..30;
array[I, B] of var bool: inside; array[B] of var bool: used;
constraint forall(i in I)(sum(inside[i, ..]) = 1);
constraint forall(b in B)(sum(i in I)(draw(i, 20, 100) * inside[i, b]) <= 150 * used[b]);
solve minimize sum(used);
