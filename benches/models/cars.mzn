% Car sequencing, where each option has room on so many of each few cars.
include "globals.mzn";
include "draw.inc";
set of int: P = 1..100; set of int: K = 1..20;
array[1..5] of int: room = [1, 2, 1, 2, 1]; array[1..5] of int: window = [2, 3, 3, 5, 5];
array[P] of var K: kind;
constraint global_cardinality(kind, K, [5 | k in K]);
constraint forall(o in 1..5)(let {
  array[K] of int: rank = arg_sort([draw(100 * o + k, 0, 9999) | k in K]);
  array[K] of int: has = [bool2int(rank[k] <= 19 * room[o] div window[o]) | k in K];
} in forall(p in 0..100 - window[o])(sum(q in 1..window[o])(has[kind[p + q]]) <= room[o]));
solve satisfy;
