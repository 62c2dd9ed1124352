% The builtins that the executable accepts beyond the standard ones. `globals.mzn` gives this file's format.

%%% redefinitions.mzn
include "arcwise.mzn";
include "nosets.mzn";
predicate int_eq_imp(var int: x, var int: y, var bool: b);
predicate int_ne_imp(var int: x, var int: y, var bool: b);
predicate int_le_imp(var int: x, var int: y, var bool: b);
predicate int_lt_imp(var int: x, var int: y, var bool: b);
predicate int_lin_eq_imp(array[int] of int: as, array[int] of var int: xs, int: y, var bool: b);
predicate int_lin_ne_imp(array[int] of int: as, array[int] of var int: xs, int: y, var bool: b);
predicate int_lin_le_imp(array[int] of int: as, array[int] of var int: xs, int: y, var bool: b);
predicate set_in_imp(var int: x, set of int: s, var bool: b);
predicate array_bool_and_imp(array[int] of var bool: xs, var bool: b);
predicate array_bool_or_imp(array[int] of var bool: xs, var bool: b);
predicate bool_clause_imp(array[int] of var bool: xs, array[int] of var bool: ys, var bool: b);

%%% redefinitions-2.0.mzn
predicate bool_clause_reif(array[int] of var bool: xs, array[int] of var bool: ys, var bool: b);
predicate array_int_maximum(var int: m, array[int] of var int: xs);
predicate array_int_minimum(var int: m, array[int] of var int: xs);
% Left whole, so that the executable can name the float variable.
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
