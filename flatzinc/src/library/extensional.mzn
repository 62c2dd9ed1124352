% Constraints that list their solutions, as rows or as paths. `globals.mzn` gives this file's format.

%%% fzn_table_int.mzn
predicate fzn_table_int(array[int] of var int: xs, array[int, int] of int: tuples) =
  if length(xs) = 0 then true else arcwise_table(xs, array1d(tuples)) endif;

%%% fzn_table_int_reif.mzn
predicate fzn_table_int_reif(array[int] of var int: xs, array[int, int] of int: tuples, var bool: b) =
  if length(xs) = 0 then b else arcwise_in_table(xs, array1d(tuples), b) endif;

%%% fzn_table_bool.mzn
predicate fzn_table_bool(array[int] of var bool: xs, array[int, int] of bool: tuples) =
  if length(xs) = 0 then true else arcwise_table(xs, array1d(tuples)) endif;

%%% fzn_table_bool_reif.mzn
predicate fzn_table_bool_reif(array[int] of var bool: xs, array[int, int] of bool: tuples, var bool: b) =
  if length(xs) = 0 then b else arcwise_in_table(xs, array1d(tuples), b) endif;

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

%%% fzn_cost_regular.mzn
predicate fzn_cost_regular(array[int] of var int: xs, int: Q, int: S, array[int, int] of int: d, int: q0,
                           set of int: F, array[int, int] of int: cost, var int: total_cost) =
  arcwise_cost_regular(xs, S, array1d(d), q0, F, array1d(cost), total_cost);

%%% fzn_cost_regular_reif.mzn
% An automaton that never rejects finds the cost, with S + 1 for any foreign symbol.
include "fzn_regular_reif.mzn";
predicate fzn_cost_regular_reif(array[int] of var int: xs, int: Q, int: S, array[int, int] of int: d, int: q0,
                                set of int: F, array[int, int] of int: cost, var int: total_cost, var bool: b) =
  let { var bool: accepts; var length(xs) * min(0, min(cost))..length(xs) * max(0, max(cost)): total } in
  fzn_regular_reif(xs, Q, S, d, q0, F, accepts) /\
  arcwise_cost_regular([arcwise_within(x, 1..S, S + 1) | x in xs], S + 1,
                       [if s > S then q else max(1, d[q, s]) endif | q in 1..Q, s in 1..S + 1], q0, 1..Q,
                       [if s > S then 0 else cost[q, s] endif | q in 1..Q, s in 1..S + 1], total) /\
  (b <-> accepts /\ total_cost = total);

%%% fzn_regular_nfa.mzn
predicate fzn_regular_nfa(array[int] of var int: xs, int: Q, int: S, array[int, int] of set of int: d, int: q0,
                          set of int: F) =
  arcwise_regular_nfa(xs, S, array1d(d), q0, F);

%%% fzn_regular_nfa_reif.mzn
include "fzn_regular_nfa_set_reif.mzn";
predicate fzn_regular_nfa_reif(array[int] of var int: xs, int: Q, int: S, array[int, int] of set of int: d, int: q0,
                               set of int: F, var bool: b) =
  fzn_regular_nfa_reif(xs, Q, 1..S, d, q0, F, b);

%%% fzn_regular_nfa_set.mzn
predicate fzn_regular_nfa(array[int] of var int: xs, int: Q, set of int: S, array[int, int] of set of int: d, int: q0,
                          set of int: F) =
  arcwise_regular_nfa([x - min(S) + 1 | x in xs], card(S), array1d(d), q0, F);

%%% fzn_regular_nfa_set_reif.mzn
predicate fzn_regular_nfa_reif(array[int] of var int: xs, int: Q, set of int: S, array[int, int] of set of int: d,
                               int: q0, set of int: F, var bool: b) =
  let {
    array[int] of var int: x = array1d(xs);
    array[1..Q, 1..Q] of set of int: label = array2d(1..Q, 1..Q, [{s | s in S where q in d[p, s]} | p, q in 1..Q]);
    array[0..length(x), 1..Q] of var bool: reached;
  } in forall(q in 1..Q)(reached[0, q] = (q = q0)) /\
       forall(i in index_set(x), q in 1..Q)(
         reached[i, q] <-> exists(p in 1..Q where card(label[p, q]) > 0)(reached[i - 1, p] /\ x[i] in label[p, q])) /\
       (b <-> exists(q in F)(reached[length(x), q]));

%%% fzn_cost_mdd.mzn
predicate fzn_cost_mdd(array[int] of var int: xs, int: N, array[int] of int: level, int: E, array[int] of int: from,
                       array[int] of set of int: label, array[int] of int: cost, array[int] of int: to,
                       var int: total_cost) =
  arcwise_cost_mdd(xs, level, from, label, to, cost, total_cost);

%%% fzn_cost_mdd_reif.mzn
predicate fzn_cost_mdd_reif(array[int] of var int: xs, int: N, array[int] of int: level, int: E,
                            array[int] of int: from, array[int] of set of int: label, array[int] of int: cost,
                            array[int] of int: to, var int: total_cost, var bool: b) =
  let {
    array[int] of var int: x = array1d(xs);
    array[0..N] of var bool: reached;
    array[int] of var bool: taken = [reached[from[e]] /\ x[level[from[e]]] in label[e] | e in 1..E];
  } in forall(n in 0..N)(reached[n] <-> n = 1 \/ exists(e in 1..E where to[e] = n)(taken[e])) /\
       (b <-> reached[0] /\ total_cost = sum(e in 1..E)(cost[e] * taken[e]));

%%% fzn_mdd.mzn
predicate fzn_mdd(array[int] of var int: xs, int: N, array[int] of int: level, int: E, array[int] of int: from,
                  array[int] of set of int: label, array[int] of int: to) =
  arcwise_cost_mdd(xs, level, from, label, to, [0 | e in 1..E], 0);

%%% fzn_mdd_reif.mzn
include "fzn_cost_mdd_reif.mzn";
predicate fzn_mdd_reif(array[int] of var int: xs, int: N, array[int] of int: level, int: E,
                       array[int] of int: from, array[int] of set of int: label, array[int] of int: to, var bool: b) =
  fzn_cost_mdd_reif(xs, N, level, E, from, label, [0 | e in 1..E], to, 0, b);

%%% fzn_mdd_nondet.mzn
predicate fzn_mdd_nondet(array[int] of var int: xs, int: N, array[int] of int: level, int: E, array[int] of int: from,
                         array[int] of set of int: label, array[int] of int: to) =
  arcwise_cost_mdd(xs, level, from, label, to, [0 | e in 1..E], 0);

%%% fzn_mdd_nondet_reif.mzn
include "fzn_cost_mdd_reif.mzn";
predicate fzn_mdd_nondet_reif(array[int] of var int: xs, int: N, array[int] of int: level, int: E,
                              array[int] of int: from, array[int] of set of int: label, array[int] of int: to, var bool: b) =
  fzn_cost_mdd_reif(xs, N, level, E, from, label, [0 | e in 1..E], to, 0, b);
