% A knapsack with five kinds of weight.
include "globals.mzn";
include "draw.inc";
set of int: I = 1..50; set of int: K = 1..5;
array[K, I] of int: weight = array2d(K, I, [draw(100 * k + i, 1, 1000) | k in K, i in I]);
array[I] of var 0..1: taken;
constraint forall(k in K)(sum(i in I)(weight[k, i] * taken[i]) <= sum(weight[k, ..]) div 2);
solve maximize sum(i in I)((sum(weight[.., i]) div 5 + draw(i, 0, 500)) * taken[i]);
