% Constraints on the order of values. `globals.mzn` gives this file's format.

%%% fzn_arg_min_int.mzn
predicate fzn_minimum_arg_int(array[int] of var int: xs, var int: idx) =
  arcwise_arg_min(xs, arcwise_first(index_set(xs)), idx);
predicate fzn_minimum_arg_int_reif(array[int] of var int: xs, var int: idx, var bool: b) =
  if length(xs) = 0 then not b
  else let { var index_set(xs): i } in fzn_minimum_arg_int(xs, i) /\ (b <-> idx = i)
  endif;

%%% fzn_arg_min_bool.mzn
predicate fzn_minimum_arg_bool(array[int] of var bool: xs, var int: idx) =
  arcwise_arg_min(xs, arcwise_first(index_set(xs)), idx);
predicate fzn_minimum_arg_bool_reif(array[int] of var bool: xs, var int: idx, var bool: b) =
  if length(xs) = 0 then not b
  else let { var index_set(xs): i } in fzn_minimum_arg_bool(xs, i) /\ (b <-> idx = i)
  endif;

%%% fzn_arg_max_int.mzn
predicate fzn_maximum_arg_int(array[int] of var int: xs, var int: idx) =
  arcwise_arg_max(xs, arcwise_first(index_set(xs)), idx);
predicate fzn_maximum_arg_int_reif(array[int] of var int: xs, var int: idx, var bool: b) =
  if length(xs) = 0 then not b
  else let { var index_set(xs): i } in fzn_maximum_arg_int(xs, i) /\ (b <-> idx = i)
  endif;

%%% fzn_arg_max_bool.mzn
predicate fzn_maximum_arg_bool(array[int] of var bool: xs, var int: idx) =
  arcwise_arg_max(xs, arcwise_first(index_set(xs)), idx);
predicate fzn_maximum_arg_bool_reif(array[int] of var bool: xs, var int: idx, var bool: b) =
  if length(xs) = 0 then not b
  else let { var index_set(xs): i } in fzn_maximum_arg_bool(xs, i) /\ (b <-> idx = i)
  endif;

%%% fzn_lex_less_int.mzn
predicate fzn_lex_less_int(array[int] of var int: xs, array[int] of var int: ys) = arcwise_lex_less(xs, ys);

%%% fzn_lex_less_bool.mzn
predicate fzn_lex_less_bool(array[int] of var bool: xs, array[int] of var bool: ys) = arcwise_lex_less(xs, ys);

%%% fzn_lex_lesseq_int.mzn
predicate fzn_lex_lesseq_int(array[int] of var int: xs, array[int] of var int: ys) = arcwise_lex_lesseq(xs, ys);

%%% fzn_lex_lesseq_bool.mzn
predicate fzn_lex_lesseq_bool(array[int] of var bool: xs, array[int] of var bool: ys) = arcwise_lex_lesseq(xs, ys);

%%% fzn_value_precede_int.mzn
predicate fzn_value_precede_int(int: before, int: after, array[int] of var int: xs) =
  arcwise_value_precede(before, after, xs);

%%% fzn_value_precede_int_reif.mzn
predicate fzn_value_precede_int_reif(int: before, int: after, array[int] of var int: xs, var bool: b) =
  let {
    % The first place of each value, or one past the end.
    var 1..length(xs) + 1: early;
    var 1..length(xs) + 1: late;
  } in arcwise_arg_max([x = before | x in xs] ++ [true], 1, early) /\
       arcwise_arg_max([x = after | x in xs] ++ [true], 1, late) /\
       (b <-> early < late \/ late > length(xs));

%%% fzn_value_precede_chain_int.mzn
predicate fzn_value_precede_chain_int(array[int] of int: order, array[int] of var int: xs) =
  arcwise_value_precede_chain(order, xs);

%%% fzn_value_precede_chain_int_reif.mzn
include "value_precede.mzn";
predicate fzn_value_precede_chain_int_reif(array[int] of int: order, array[int] of var int: xs, var bool: b) =
  b <-> forall(i in index_set(order) where i + 1 in index_set(order))(value_precede(order[i], order[i + 1], xs));

%%% fzn_seq_precede_chain_int.mzn
predicate fzn_seq_precede_chain_int(array[int] of var int: xs) = arcwise_seq_precede_chain(xs);

%%% fzn_seq_precede_chain_int_reif.mzn
predicate fzn_seq_precede_chain_int_reif(array[int] of var int: xs, var bool: b) =
  let {
    array[int] of var int: x = array1d(xs);
    array[0..length(x)] of var 0..length(x): highest;
  } in highest[0] = 0 /\
       forall(i in index_set(x))(highest[i] = max(highest[i - 1], min(x[i], length(x)))) /\
       (b <-> forall(i in index_set(x))(x[i] <= highest[i - 1] + 1));

%%% fzn_sort.mzn
predicate fzn_sort(array[int] of var int: xs, array[int] of var int: ys) = arcwise_sort(xs, ys);

%%% fzn_sort_reif.mzn
predicate fzn_sort_reif(array[int] of var int: xs, array[int] of var int: ys, var bool: b) =
  if length(xs) = 0 then b else
    let { array[index_set(ys)] of var dom_array(xs): sorted } in
    arcwise_sort(xs, sorted) /\ (b <-> forall(i in index_set(ys))(ys[i] = sorted[i]))
  endif;

%%% fzn_increasing_int.mzn
predicate fzn_increasing_int(array[int] of var int: xs) = arcwise_increasing(xs);

%%% fzn_increasing_bool.mzn
predicate fzn_increasing_bool(array[int] of var bool: xs) = arcwise_increasing(xs);
