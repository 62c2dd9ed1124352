% Constraints that list their solutions, as rows or as paths. `globals.mzn` gives this file's format.

%%% fzn_table_int.mzn
predicate fzn_table_int(array[int] of var int: xs, array[int, int] of int: tuples) =
  if length(xs) = 0 then true else arcwise_table(xs, array1d(tuples)) endif;

%%% fzn_table_int_reif.mzn
predicate fzn_table_int_reif(array[int] of var int: xs, array[int, int] of int: tuples, var bool: b) =
  if length(xs) = 0 then b
  else b <-> exists(row in index_set_1of2(tuples))(forall(i in index_set(xs))(xs[i] = tuples[row, i]))
  endif;

%%% fzn_table_bool.mzn
predicate fzn_table_bool(array[int] of var bool: xs, array[int, int] of bool: tuples) =
  if length(xs) = 0 then true else arcwise_table(xs, array1d(tuples)) endif;

%%% fzn_table_bool_reif.mzn
include "fzn_table_int_reif.mzn";
predicate fzn_table_bool_reif(array[int] of var bool: xs, array[int, int] of bool: tuples, var bool: b) =
  fzn_table_int_reif(xs, tuples, b);

%%% fzn_regular.mzn
predicate fzn_regular(array[int] of var int: xs, int: Q, int: S, array[int, int] of int: d, int: q0, set of int: F) =
  arcwise_regular(xs, S, array1d(d), q0, F);

%%% fzn_regular_reif.mzn
% A larger automaton reads the word, with S + 1 for any foreign symbol, and then the verdict as S + 2 + b.
predicate fzn_regular_reif(array[int] of var int: xs, int: Q, int: S, array[int, int] of int: d, int: q0,
                           set of int: F, var bool: b) =
  let {
    int: rejected = Q + 1;
    int: done = Q + 2;
    array[int] of int: next = [
      if q = done then 0
      elseif s > S + 1 then done * (s = S + 2 + (q in F))
      elseif q = rejected \/ s > S then rejected
      elseif d[q, s] = 0 then rejected
      else d[q, s]
      endif | q in 1..done, s in 1..S + 3];
  } in arcwise_regular([arcwise_within(x, 1..S, S + 1) | x in xs] ++ [S + 2 + b], S + 3, next, q0, {done});

%%% fzn_regular_set.mzn
predicate fzn_regular_set(array[int] of var int: xs, int: Q, set of int: S, array[int, int] of int: d, int: q0,
                          set of int: F) =
  arcwise_regular([x - min(S) + 1 | x in xs], card(S), array1d(d), q0, F);
% The older name, which the standard library declares elsewhere and defines in this file.
predicate fzn_regular(array[int] of var int: xs, int: Q, set of int: S, array[int, int] of int: d, int: q0,
                      set of int: F) =
  fzn_regular_set(xs, Q, S, d, q0, F);

%%% fzn_regular_set_reif.mzn
include "fzn_regular_reif.mzn";
predicate fzn_regular_set_reif(array[int] of var int: xs, int: Q, set of int: S, array[int, int] of int: d, int: q0,
                               set of int: F, var bool: b) =
  fzn_regular_reif([x - min(S) + 1 | x in xs], Q, card(S), array2d(1..Q, 1..card(S), d), q0, F, b);
predicate fzn_regular_reif(array[int] of var int: xs, int: Q, set of int: S, array[int, int] of int: d, int: q0,
                           set of int: F, var bool: b) =
  fzn_regular_set_reif(xs, Q, S, d, q0, F, b);
