% The builtins that the executable accepts beyond the standard ones. `globals.mzn` gives this file's format.

%%% redefinitions.mzn
include "arcwise.mzn";
predicate int_eq_imp(var int: x, var int: y, var bool: b);
predicate int_ne_imp(var int: x, var int: y, var bool: b);
predicate int_le_imp(var int: x, var int: y, var bool: b);
predicate int_lt_imp(var int: x, var int: y, var bool: b);
predicate int_lin_eq_imp(array[int] of int: as, array[int] of var int: xs, int: y, var bool: b);
predicate int_lin_ne_imp(array[int] of int: as, array[int] of var int: xs, int: y, var bool: b);
predicate int_lin_le_imp(array[int] of int: as, array[int] of var int: xs, int: y, var bool: b);
predicate set_in_imp(var int: x, set of int: s, var bool: b);
predicate set_in_imp(var int: x, var set of int: s, var bool: b);
predicate set_eq_imp(var set of int: s, var set of int: t, var bool: b);
predicate set_ne_imp(var set of int: s, var set of int: t, var bool: b);
predicate set_subset_imp(var set of int: s, var set of int: t, var bool: b);
predicate set_superset_imp(var set of int: s, var set of int: t, var bool: b);
predicate array_bool_and_imp(array[int] of var bool: xs, var bool: b);
predicate array_bool_or_imp(array[int] of var bool: xs, var bool: b);
predicate bool_clause_imp(array[int] of var bool: xs, array[int] of var bool: ys, var bool: b);

%%% redefinitions-2.0.mzn
predicate bool_clause_reif(array[int] of var bool: xs, array[int] of var bool: ys, var bool: b);
predicate array_int_maximum(var int: m, array[int] of var int: xs);
predicate array_int_minimum(var int: m, array[int] of var int: xs);
predicate array_float_maximum(var float: m, array[int] of var float: xs);
predicate array_float_minimum(var float: m, array[int] of var float: xs);

%%% redefinitions-2.2.1.mzn
% The compiler leaves `z` unbounded, which its first pass under -O3 refuses.
predicate int_pow_fixed(var int: x, int: y, var int: z) =
  int_pow(x, y, z) /\
  if has_bounds(x) then
    let { int: base = max([1, -lb(x), ub(x)]); int: exponent = max(y, 0) } in
    if exponent * log2(base) < 62 then z in -pow(base, exponent)..pow(base, exponent) endif
  endif;

%%% redefinitions-2.5.2.mzn
include "arcwise.mzn";
predicate array_var_int_element2d_nonshifted(var int: idx1, var int: idx2, array[int, int] of var int: xs, var int: y) =
  arcwise_element_2d(idx1, arcwise_first(index_set_1of2(xs)), idx2, arcwise_first(index_set_2of2(xs)),
                     card(index_set_2of2(xs)), array1d(xs), y);
predicate array_var_bool_element2d_nonshifted(var int: idx1, var int: idx2, array[int, int] of var bool: xs, var bool: y) =
  arcwise_element_2d(idx1, arcwise_first(index_set_1of2(xs)), idx2, arcwise_first(index_set_2of2(xs)),
                     card(index_set_2of2(xs)), array1d(xs), y);
function var int: arcwise_place(var int: i, set of int: rows, var int: j, set of int: columns) =
  ((i - arcwise_first(rows)) * card(columns) + j - arcwise_first(columns) + 1) :: domain;
predicate array_var_float_element2d_nonshifted(var int: idx1, var int: idx2, array[int, int] of var float: xs, var float: y) =
  array_var_float_element(arcwise_place(idx1, index_set_1of2(xs), idx2, index_set_2of2(xs)), array1d(xs), y);
predicate array_var_set_element2d_nonshifted(var int: idx1, var int: idx2, array[int, int] of var set of int: xs,
                                             var set of int: y) =
  array_var_set_element(arcwise_place(idx1, index_set_1of2(xs), idx2, index_set_2of2(xs)), array1d(xs), y);

%%% fzn_all_disjoint.mzn
predicate fzn_all_disjoint(array[int] of var set of int: xs);

%%% fzn_partition_set.mzn
predicate fzn_partition_set(array[int] of var set of int: xs, set of int: universe);

%%% fzn_sum_set_reif.mzn
% The standard one looks for the indices of `values` in the set, where it should look for the values.
predicate fzn_sum_set_reif(array[int] of int: values, array[int] of int: weights, var set of int: selected,
                           var int: total, var bool: b);

%%% fzn_if_then_else_var_float.mzn
% As an element, the result is a function of integers, which the executable needs of every float.
include "fzn_if_then_else_int.mzn";
predicate fzn_if_then_else_var_float(array[int] of var bool: c, array[int] of var float: x, var float: y) =
  let { var 1..length(x): branch } in
  fzn_if_then_else_int(array1d(c), [i | i in 1..length(x)], branch) /\ array_var_float_element(branch, array1d(x), y);

%%% fzn_if_then_else_float.mzn
include "fzn_if_then_else_var_float.mzn";
predicate fzn_if_then_else_float(array[int] of var bool: c, array[int] of float: x, var float: y) =
  fzn_if_then_else_var_float(c, x, y);
