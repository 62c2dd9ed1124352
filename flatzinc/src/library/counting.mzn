% Constraints on how often values occur. `globals.mzn` gives this file's format.

%%% fzn_all_different_int.mzn
predicate fzn_all_different_int(array[int] of var int: xs) = arcwise_all_different(xs);

%%% fzn_all_different_int_reif.mzn
include "fzn_alldifferent_except_reif.mzn";
predicate fzn_all_different_int_reif(array[int] of var int: xs, var bool: b) = fzn_alldifferent_except_reif(xs, {}, b);

%%% fzn_alldifferent_except.mzn
predicate fzn_alldifferent_except(array[int] of var int: xs, set of int: except) =
  arcwise_all_different_except(xs, except);

%%% fzn_alldifferent_except_reif.mzn
% Pairs while they are few. Beyond that, count the distinct values, with all the exempt ones as one.
include "fzn_nvalue_reif.mzn";
predicate fzn_alldifferent_except_reif(array[int] of var int: xs, set of int: except, var bool: b) =
  if length(xs) <= 32 then b <-> forall(i, j in index_set(xs) where i < j)(xs[i] != xs[j] \/ xs[i] in except)
  elseif card(except) = 0 then fzn_nvalue_reif(length(xs), xs, b)
  else fzn_nvalue_reif(1 + sum(x in xs)(not (x in except)),
                       [min(except)] ++ [if x in except then min(except) else x endif | x in xs], b)
  endif;

%%% fzn_alldifferent_except_0.mzn
predicate fzn_alldifferent_except_0(array[int] of var int: vs) = arcwise_all_different_except(vs, {0});

%%% fzn_all_equal_int.mzn
predicate fzn_all_equal_int(array[int] of var int: xs) = forall(x in xs)(x = xs[min(index_set(xs))]);

%%% fzn_all_equal_int_reif.mzn
predicate fzn_all_equal_int_reif(array[int] of var int: xs, var bool: b) =
  b <-> forall(i in index_set(xs) where i + 1 in index_set(xs))(xs[i] = xs[i + 1]);

%%% fzn_member_int.mzn
% As an element, `y` keeps only the values that some `x` has.
predicate fzn_member_int(array[int] of var int: x, var int: y) =
  if is_fixed(y) \/ length(x) = 0 then exists(v in x)(v = y) else let { var index_set(x): i } in x[i] = y endif;

%%% fzn_count_eq.mzn
predicate fzn_count_eq(array[int] of var int: xs, var int: value, var int: n) = arcwise_count(xs, value, n);

%%% fzn_among.mzn
predicate fzn_among(var int: n, array[int] of var int: xs, set of int: values) = arcwise_among(xs, values, n);

%%% fzn_global_cardinality.mzn
predicate fzn_global_cardinality(array[int] of var int: xs, array[int] of int: cover, array[int] of var int: count) =
  arcwise_global_cardinality(xs, cover, count);

%%% fzn_global_cardinality_closed.mzn
predicate fzn_global_cardinality_closed(array[int] of var int: xs, array[int] of int: cover,
                                        array[int] of var int: count) =
  let { set of int: values = array2set(cover) } in
  forall(x in xs)(x in values) /\ arcwise_global_cardinality(xs, cover, count);

%%% fzn_global_cardinality_low_up.mzn
predicate fzn_global_cardinality_low_up(array[int] of var int: xs, array[int] of int: cover,
                                        array[int] of int: lower_bound, array[int] of int: upper_bound) =
  arcwise_global_cardinality(xs, cover, [let { var lower_bound[i]..upper_bound[i]: n } in n | i in index_set(cover)]);

%%% fzn_global_cardinality_low_up_closed.mzn
include "fzn_global_cardinality_low_up.mzn";
predicate fzn_global_cardinality_low_up_closed(array[int] of var int: xs, array[int] of int: cover,
                                               array[int] of int: lower_bound, array[int] of int: upper_bound) =
  let { set of int: values = array2set(cover) } in
  forall(x in xs)(x in values) /\ fzn_global_cardinality_low_up(xs, cover, lower_bound, upper_bound);

%%% fzn_nvalue.mzn
% MiniZinc 2.8 may leave an empty array undeclared.
predicate fzn_nvalue(var int: n, array[int] of var int: xs) =
  if length(xs) = 0 then n = 0 else arcwise_nvalue(xs, n) endif;

%%% fzn_nvalue_reif.mzn
predicate fzn_nvalue_reif(var int: n, array[int] of var int: xs, var bool: b) =
  if length(xs) = 0 then b <-> n = 0
  else let { var 0..length(xs): distinct } in arcwise_nvalue(xs, distinct) /\ (b <-> n = distinct)
  endif;

%%% fzn_writes.mzn
% Counting the writes to each place spares a comparison of every place with every write.
predicate fzn_writes(array[int] of var int: I, array[int] of var int: P, array[int] of var int: V,
                     array[int] of var int: O) =
  let { array[index_set(I)] of var 0..length(P): hits } in
  arcwise_global_cardinality(P, [i | i in index_set(I)], hits) /\
  forall(j in index_set(P))(O[P[j]] = V[j]) /\ forall(i in index_set(I))(hits[i] > 0 \/ O[i] = I[i]);

%%% fzn_all_equal_set.mzn
predicate fzn_all_equal_set(array[int] of var set of int: xs) = forall(x in xs)(x = xs[min(index_set(xs))]);
