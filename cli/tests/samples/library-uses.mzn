% Uses of the library, one for each value of `part`. Variables that a part leaves alone are fixed.
include "globals.mzn";
int: part;
array[-1..2] of var -1..6: x;
array[3..6] of var -1..6: y;
array[0..3] of var bool: b;
var -1..2: i;
var 3..6: j;
var set of -1..1: s;
constraint if part = 1 then
  circuit(x)
  /\ max(x) <= 2 /\ sum(y) = -4 /\ forall(b) /\ i = 0 /\ j = 3 /\ s = {}
endif;
constraint if part = 2 then
  subcircuit(x) /\ alldifferent_except_0(y)
  /\ max(x) <= 2 /\ min(y) >= 3 /\ forall(b) /\ i = 0 /\ j = 3 /\ s = {}
endif;
constraint if part = 3 then
  inverse(x, y)
  /\ forall(b) /\ i = 0 /\ j = 3 /\ s = {}
endif;
constraint if part = 4 then
  arg_max(x) = i /\ arg_min(y) = j
  /\ max(x) <= 2 /\ min(y) >= 3 /\ forall(b) /\ s = {}
endif;
constraint if part = 5 then
  arg_max(b) = i /\ increasing(x) /\ lex_less(b, [x[k] > 0 | k in -1..2])
  /\ max(x) <= 2 /\ sum(y) = -4 /\ j = 3 /\ s = {}
endif;
constraint if part = 6 then
  bin_packing_load(array1d(0..2, [k - 3 | k in y[3..5]]), array1d(1..4, x), [1, 2, 1, 1])
  /\ max(x) <= 2 /\ min(y) >= 3 /\ forall(b) /\ i = 0 /\ j = 3 /\ s = {}
endif;
constraint if part = 7 then
  bin_packing_capa(array1d(0..2, [3, 2, 2]), array1d(1..4, x), [1, 2, 1, 2]) /\ increasing(y)
  /\ max(x) <= 2 /\ min(y) >= 3 /\ forall(b) /\ i = 0 /\ j = 3 /\ s = {}
endif;
constraint if part = 8 then
  global_cardinality(x, [0, 2], [i, j]) /\ global_cardinality_closed(y, [3, 4], [2, 2])
  /\ max(x) <= 2 /\ min(y) >= 3 /\ forall(b) /\ s = {}
endif;
constraint if part = 9 then
  global_cardinality(x, [0, 1], [1, 0], [2, 1]) /\ global_cardinality_closed(y, [3, 5], [1, 1], [3, 2])
  /\ max(x) <= 2 /\ min(y) >= 3 /\ forall(b) /\ i = 0 /\ j = 3 /\ s = {}
endif;
constraint if part = 10 then
  count(x, i) = j - 3 /\ among(2, y, {3, 6}) /\ nvalue(x) = 2
  /\ max(x) <= 2 /\ min(y) >= 3 /\ forall(b) /\ s = {}
endif;
constraint if part = 11 then
  regular(y, 2, 3..6, array2d(1..2, 3..6, [1, 2, 0, 1, 2, 0, 1, 2]), 1, {2}) /\ value_precede(0, 1, x)
  /\ max(x) <= 2 /\ min(y) >= 3 /\ forall(b) /\ i = 0 /\ j = 3 /\ s = {}
endif;
constraint if part = 12 then
  table(array1d(b), [| true, false, true, true | false, false, true, false |]) /\ lex_lesseq(x, [k - 4 | k in y])
  /\ max(x) <= 2 /\ min(y) >= 3 /\ i = 0 /\ j = 3 /\ s = {}
endif;
constraint if part = 13 then
  array2d(-1..0, 4..5, x)[i, j] = 1 /\ pow(x[0], 2) = y[3]
  /\ max(x) <= 2 /\ min(y) >= 3 /\ forall(b) /\ s = {}
endif;
constraint if part = 14 then
  cumulative(array1d(x), [2, 1, 0, 2], [1, 2, 5, 1], 2) /\ disjunctive(array1d(y), [1, 0, 2, 1])
  /\ max(x) <= 2 /\ min(y) >= 3 /\ forall(b) /\ i = 0 /\ j = 3 /\ s = {}
endif;
constraint if part = 15 then
  diffn(array1d(x), array1d(y), [2, 2, 3, 1], [2, 3, 1, 3])
  /\ max(x) <= 2 /\ min(y) >= 3 /\ forall(b) /\ i = 0 /\ j = 3 /\ s = {}
endif;
constraint if part = 16 then
  s = {i, x[0]} /\ card(s) = 2 /\ (x[1] in s -> alldifferent(x))
  /\ max(x) <= 2 /\ sum(y) = -4 /\ forall(b) /\ j = 3
endif;
% These have too many solutions to print quickly.
constraint part in {4, 10, 12, 13, 14} -> y[4] + y[6] = 9 /\ y[5] >= 5;
solve satisfy;
