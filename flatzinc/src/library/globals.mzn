% The MiniZinc solver library. Installing splits this file at the lines that name its parts.
% Each part hides the standard file of its name. It must load in MiniZinc 2.6 and later.

%%% arcwise.mzn
% What the executable accepts beyond the FlatZinc builtins. Index sets vanish in FlatZinc, so a constraint
% whose values are indices also takes the first index. Matrices go row by row.
predicate arcwise_all_different(array[int] of var int: xs);
predicate arcwise_all_different_except(array[int] of var int: xs, set of int: exempt);
predicate arcwise_table(array[int] of var int: xs, array[int] of int: rows);
predicate arcwise_regular(array[int] of var int: xs, int: symbols, array[int] of int: transitions, int: start,
                          set of int: accepting);
predicate arcwise_element_2d(var int: i, int: first_i, var int: j, int: first_j, int: columns,
                             array[int] of var int: cells, var int: result);
predicate arcwise_arg_min(array[int] of var int: xs, int: first, var int: i);
predicate arcwise_arg_max(array[int] of var int: xs, int: first, var int: i);
predicate arcwise_count(array[int] of var int: xs, var int: value, var int: n);
predicate arcwise_among(array[int] of var int: xs, set of int: values, var int: n);
predicate arcwise_global_cardinality(array[int] of var int: xs, array[int] of int: values,
                                     array[int] of var int: counts);
predicate arcwise_nvalue(array[int] of var int: xs, var int: n);
predicate arcwise_inverse(array[int] of var int: f, int: first_f, array[int] of var int: g, int: first_g);
predicate arcwise_circuit(array[int] of var int: next, int: first);
predicate arcwise_subcircuit(array[int] of var int: next, int: first);
predicate arcwise_lex_less(array[int] of var int: xs, array[int] of var int: ys);
predicate arcwise_lex_lesseq(array[int] of var int: xs, array[int] of var int: ys);
predicate arcwise_value_precede(int: earlier, int: later, array[int] of var int: xs);
predicate arcwise_increasing(array[int] of var int: xs);
predicate arcwise_cumulative(array[int] of var int: starts, array[int] of var int: durations,
                             array[int] of var int: demands, var int: capacity);
predicate arcwise_disjunctive(array[int] of var int: starts, array[int] of var int: durations);
predicate arcwise_disjunctive_strict(array[int] of var int: starts, array[int] of var int: durations);
predicate arcwise_diffn(array[int] of var int: xs, array[int] of var int: ys, array[int] of var int: widths,
                        array[int] of var int: heights);
predicate arcwise_bin_packing_load(array[int] of var int: loads, int: first, array[int] of var int: bins,
                                   array[int] of int: weights);

function int: arcwise_first(set of int: indices) = if card(indices) = 0 then 1 else min(indices) endif;

%%% fzn_all_different_int.mzn
predicate fzn_all_different_int(array[int] of var int: xs) = arcwise_all_different(xs);

%%% fzn_alldifferent_except.mzn
predicate fzn_alldifferent_except(array[int] of var int: xs, set of int: S) = arcwise_all_different_except(xs, S);

%%% fzn_alldifferent_except_0.mzn
predicate fzn_alldifferent_except_0(array[int] of var int: xs) = arcwise_all_different_except(xs, {0});

%%% fzn_table_int.mzn
predicate fzn_table_int(array[int] of var int: xs, array[int, int] of int: t) =
  if length(xs) = 0 then true else arcwise_table(xs, array1d(t)) endif;

%%% fzn_table_bool.mzn
predicate fzn_table_bool(array[int] of var bool: xs, array[int, int] of bool: t) =
  if length(xs) = 0 then true else arcwise_table(xs, array1d(t)) endif;

%%% fzn_regular.mzn
predicate fzn_regular(array[int] of var int: xs, int: Q, int: S, array[int, int] of int: d, int: q0, set of int: F) =
  arcwise_regular(xs, S, array1d(d), q0, F);

%%% fzn_regular_set.mzn
predicate fzn_regular_set(array[int] of var int: xs, int: Q, set of int: S, array[int, int] of int: d, int: q0,
                          set of int: F) =
  arcwise_regular([x - min(S) + 1 | x in xs], card(S), array1d(d), q0, F);

%%% fzn_arg_min_int.mzn
predicate fzn_minimum_arg_int(array[int] of var int: xs, var int: i) = arcwise_arg_min(xs, arcwise_first(index_set(xs)), i);

%%% fzn_arg_max_int.mzn
predicate fzn_maximum_arg_int(array[int] of var int: xs, var int: i) = arcwise_arg_max(xs, arcwise_first(index_set(xs)), i);

%%% fzn_arg_min_bool.mzn
predicate fzn_minimum_arg_bool(array[int] of var bool: xs, var int: i) = arcwise_arg_min(xs, arcwise_first(index_set(xs)), i);

%%% fzn_arg_max_bool.mzn
predicate fzn_maximum_arg_bool(array[int] of var bool: xs, var int: i) = arcwise_arg_max(xs, arcwise_first(index_set(xs)), i);

%%% fzn_count_eq.mzn
predicate fzn_count_eq(array[int] of var int: xs, var int: y, var int: c) = arcwise_count(xs, y, c);

%%% fzn_among.mzn
predicate fzn_among(var int: n, array[int] of var int: xs, set of int: v) = arcwise_among(xs, v, n);

%%% fzn_global_cardinality.mzn
predicate fzn_global_cardinality(array[int] of var int: xs, array[int] of int: cover, array[int] of var int: counts) =
  arcwise_global_cardinality(xs, cover, counts);

%%% fzn_global_cardinality_closed.mzn
predicate fzn_global_cardinality_closed(array[int] of var int: xs, array[int] of int: cover,
                                        array[int] of var int: counts) =
  forall(x in xs)(x in {value | value in cover}) /\ arcwise_global_cardinality(xs, cover, counts);

%%% fzn_global_cardinality_low_up.mzn
predicate fzn_global_cardinality_low_up(array[int] of var int: xs, array[int] of int: cover,
                                        array[int] of int: lbound, array[int] of int: ubound) =
  arcwise_global_cardinality(xs, cover, [let { var lbound[i]..ubound[i]: n } in n | i in index_set(cover)]);

%%% fzn_global_cardinality_low_up_closed.mzn
include "fzn_global_cardinality_low_up.mzn";
predicate fzn_global_cardinality_low_up_closed(array[int] of var int: xs, array[int] of int: cover,
                                               array[int] of int: lbound, array[int] of int: ubound) =
  forall(x in xs)(x in {value | value in cover}) /\ fzn_global_cardinality_low_up(xs, cover, lbound, ubound);

%%% fzn_nvalue.mzn
predicate fzn_nvalue(var int: n, array[int] of var int: xs) = arcwise_nvalue(xs, n);

%%% fzn_inverse.mzn
predicate fzn_inverse(array[int] of var int: f, array[int] of var int: invf) =
  arcwise_inverse(f, arcwise_first(index_set(f)), invf, arcwise_first(index_set(invf)));

%%% fzn_circuit.mzn
predicate fzn_circuit(array[int] of var int: xs) = arcwise_circuit(xs, arcwise_first(index_set(xs)));

%%% fzn_subcircuit.mzn
predicate fzn_subcircuit(array[int] of var int: xs) = arcwise_subcircuit(xs, arcwise_first(index_set(xs)));

%%% fzn_lex_less_int.mzn
predicate fzn_lex_less_int(array[int] of var int: xs, array[int] of var int: ys) = arcwise_lex_less(xs, ys);

%%% fzn_lex_less_bool.mzn
predicate fzn_lex_less_bool(array[int] of var bool: xs, array[int] of var bool: ys) = arcwise_lex_less(xs, ys);

%%% fzn_lex_lesseq_int.mzn
predicate fzn_lex_lesseq_int(array[int] of var int: xs, array[int] of var int: ys) = arcwise_lex_lesseq(xs, ys);

%%% fzn_lex_lesseq_bool.mzn
predicate fzn_lex_lesseq_bool(array[int] of var bool: xs, array[int] of var bool: ys) = arcwise_lex_lesseq(xs, ys);

%%% fzn_value_precede_int.mzn
predicate fzn_value_precede_int(int: s, int: t, array[int] of var int: xs) = arcwise_value_precede(s, t, xs);

%%% fzn_increasing_int.mzn
predicate fzn_increasing_int(array[int] of var int: xs) = arcwise_increasing(xs);

%%% fzn_increasing_bool.mzn
predicate fzn_increasing_bool(array[int] of var bool: xs) = arcwise_increasing(xs);

%%% fzn_cumulative.mzn
predicate fzn_cumulative(array[int] of var int: s, array[int] of var int: d, array[int] of var int: r, var int: b) =
  arcwise_cumulative(s, d, r, b);

%%% fzn_disjunctive.mzn
predicate fzn_disjunctive(array[int] of var int: s, array[int] of var int: d) = arcwise_disjunctive(s, d);

%%% fzn_disjunctive_strict.mzn
predicate fzn_disjunctive_strict(array[int] of var int: s, array[int] of var int: d) = arcwise_disjunctive_strict(s, d);

%%% fzn_diffn.mzn
predicate fzn_diffn(array[int] of var int: x, array[int] of var int: y, array[int] of var int: dx,
                    array[int] of var int: dy) =
  arcwise_diffn(x, y, dx, dy);

%%% fzn_bin_packing_load.mzn
predicate fzn_bin_packing_load(array[int] of var int: load, array[int] of var int: bin, array[int] of int: w) =
  arcwise_bin_packing_load(load, arcwise_first(index_set(load)), bin, w);

%%% fzn_bin_packing_capa.mzn
predicate fzn_bin_packing_capa(array[int] of int: c, array[int] of var int: bin, array[int] of int: w) =
  arcwise_bin_packing_load([let { var 0..room: load } in load | room in c], arcwise_first(index_set(c)), bin, w);
