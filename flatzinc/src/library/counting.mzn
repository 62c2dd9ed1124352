% Constraints on how often values occur. `globals.mzn` gives this file's format.

%%% fzn_all_different_int.mzn
predicate fzn_all_different_int(array[int] of var int: xs) = arcwise_all_different(xs);

%%% fzn_alldifferent_except.mzn
predicate fzn_alldifferent_except(array[int] of var int: xs, set of int: except) =
  arcwise_all_different_except(xs, except);

%%% fzn_alldifferent_except_0.mzn
predicate fzn_alldifferent_except_0(array[int] of var int: vs) = arcwise_all_different_except(vs, {0});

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
predicate fzn_nvalue(var int: n, array[int] of var int: xs) = arcwise_nvalue(xs, n);

%%% fzn_nvalue_reif.mzn
predicate fzn_nvalue_reif(var int: n, array[int] of var int: xs, var bool: b) =
  let { var 0..length(xs): distinct } in arcwise_nvalue(xs, distinct) /\ (b <-> n = distinct);
