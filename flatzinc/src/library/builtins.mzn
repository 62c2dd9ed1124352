% The builtins that the executable accepts beyond the standard ones. `globals.mzn` gives this file's format.

%%% redefinitions.mzn
include "arcwise.mzn";
include "nosets.mzn";
predicate int_eq_imp(var int: a, var int: b, var bool: r);
predicate int_ne_imp(var int: a, var int: b, var bool: r);
predicate int_le_imp(var int: a, var int: b, var bool: r);
predicate int_lt_imp(var int: a, var int: b, var bool: r);
predicate int_lin_eq_imp(array[int] of int: as, array[int] of var int: bs, int: c, var bool: r);
predicate int_lin_ne_imp(array[int] of int: as, array[int] of var int: bs, int: c, var bool: r);
predicate int_lin_le_imp(array[int] of int: as, array[int] of var int: bs, int: c, var bool: r);
predicate set_in_imp(var int: x, set of int: S, var bool: r);
predicate array_bool_and_imp(array[int] of var bool: as, var bool: r);
predicate array_bool_or_imp(array[int] of var bool: as, var bool: r);
predicate bool_clause_imp(array[int] of var bool: as, array[int] of var bool: bs, var bool: r);

%%% redefinitions-2.0.mzn
predicate bool_clause_reif(array[int] of var bool: as, array[int] of var bool: bs, var bool: b);
predicate array_int_maximum(var int: m, array[int] of var int: x);
predicate array_int_minimum(var int: m, array[int] of var int: x);
% Left whole, so that the executable can name the float variable.
predicate array_float_maximum(var float: m, array[int] of var float: x);
predicate array_float_minimum(var float: m, array[int] of var float: x);

%%% redefinitions-2.2.1.mzn
predicate int_pow_fixed(var int: x, int: y, var int: z);

%%% redefinitions-2.5.2.mzn
predicate array_var_int_element2d_nonshifted(var int: idx1, var int: idx2, array[int, int] of var int: x, var int: c) =
  arcwise_element_2d(idx1, arcwise_first(index_set_1of2(x)), idx2, arcwise_first(index_set_2of2(x)),
                     card(index_set_2of2(x)), array1d(x), c);
predicate array_var_bool_element2d_nonshifted(var int: idx1, var int: idx2, array[int, int] of var bool: x, var bool: c) =
  arcwise_element_2d(idx1, arcwise_first(index_set_1of2(x)), idx2, arcwise_first(index_set_2of2(x)),
                     card(index_set_2of2(x)), array1d(x), c);
function var int: arcwise_place(var int: i, set of int: rows, var int: j, set of int: columns) =
  ((i - arcwise_first(rows)) * card(columns) + j - arcwise_first(columns) + 1) :: domain;
predicate array_var_float_element2d_nonshifted(var int: idx1, var int: idx2, array[int, int] of var float: x, var float: c) =
  array_var_float_element(arcwise_place(idx1, index_set_1of2(x), idx2, index_set_2of2(x)), array1d(x), c);
predicate array_var_set_element2d_nonshifted(var int: idx1, var int: idx2, array[int, int] of var set of int: x,
                                             var set of int: c) =
  array_var_set_element(arcwise_place(idx1, index_set_1of2(x), idx2, index_set_2of2(x)), array1d(x), c);
