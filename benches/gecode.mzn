% A MiniZinc library for Gecode 6.2's native global constraints: the one that Debian ships fails on globals.mzn.
% compare.py splits it into files at the lines that name them.

%%% fzn_all_different_int.mzn
predicate native__all_different_int(array[int] of var int: x);
predicate fzn_all_different_int(array[int] of var int: x) =
  native__all_different_int(x);

%%% fzn_all_equal_int.mzn
predicate native__all_equal_int(array[int] of var int: x);
predicate fzn_all_equal_int(array[int] of var int: x) =
  native__all_equal_int(x);

%%% fzn_among.mzn
predicate native__among(var int: n, array[int] of var int: x, set of int: v);
predicate fzn_among(var int: n, array[int] of var int: x, set of int: v) =
  native__among(n, x, v);

%%% fzn_arg_max_int.mzn
predicate native__gecode_maximum_arg_int_offset(array[int] of var int: x, int: base, var int: i);
predicate fzn_maximum_arg_int(array[int] of var int: x, var int: i) =
  native__gecode_maximum_arg_int_offset(x, 1, i - min(index_set(x)) + 1);

%%% fzn_arg_min_int.mzn
predicate native__gecode_minimum_arg_int_offset(array[int] of var int: x, int: base, var int: i);
predicate fzn_minimum_arg_int(array[int] of var int: x, var int: i) =
  native__gecode_minimum_arg_int_offset(x, 1, i - min(index_set(x)) + 1);

%%% fzn_bin_packing.mzn
include "fzn_bin_packing_capa.mzn";
predicate fzn_bin_packing(int: c, array[int] of var int: bin, array[int] of int: w) =
  let { set of int: bins = lb_array(bin)..ub_array(bin) } in fzn_bin_packing_capa(array1d(bins, [c | b in bins]), bin, w);

%%% fzn_bin_packing_capa.mzn
include "fzn_bin_packing_load.mzn";
predicate fzn_bin_packing_capa(array[int] of int: c, array[int] of var int: bin, array[int] of int: w) =
  fzn_bin_packing_load(array1d(index_set(c), [let { var 0..most: load } in load | most in c]), bin, w);

%%% fzn_bin_packing_load.mzn
predicate native__gecode_bin_packing_load(array[int] of var int: load, array[int] of var int: bin, array[int] of int: w, int: base);
predicate fzn_bin_packing_load(array[int] of var int: load, array[int] of var int: bin, array[int] of int: w) =
  native__gecode_bin_packing_load(load, bin, w, min(index_set(load)));

%%% fzn_circuit.mzn
predicate native__gecode_circuit(int: base, array[int] of var int: x);
predicate fzn_circuit(array[int] of var int: x) =
  native__gecode_circuit(max(0, min(index_set(x))), [v - min(0, min(index_set(x))) | v in x]);

%%% fzn_count_eq.mzn
predicate native__count(array[int] of var int: x, var int: y, var int: c);
predicate fzn_count_eq(array[int] of var int: x, var int: y, var int: c) =
  native__count(x, y, c);

%%% fzn_cumulative.mzn
predicate native__cumulatives(array[int] of var int: s, array[int] of var int: d, array[int] of var int: r, var int: b);
predicate fzn_cumulative(array[int] of var int: s, array[int] of var int: d, array[int] of var int: r, var int: b) =
  native__cumulatives(s, d, r, b);

%%% fzn_diffn.mzn
predicate native__gecode_nooverlap(array[int] of var int: x, array[int] of var int: w, array[int] of var int: y, array[int] of var int: h);
predicate fzn_diffn(array[int] of var int: x, array[int] of var int: y, array[int] of var int: w, array[int] of var int: h) =
  native__gecode_nooverlap(x, w, y, h);

%%% fzn_disjunctive_strict.mzn
predicate native__gecode_schedule_unary(array[int] of var int: s, array[int] of int: d);
predicate fzn_disjunctive_strict(array[int] of var int: s, array[int] of var int: d) =
  if is_fixed(d) then native__gecode_schedule_unary(s, fix(d))
  else forall(i, j in index_set(s) where i < j)(s[j] >= s[i] + d[i] \/ s[i] >= s[j] + d[j])
  endif;

%%% fzn_global_cardinality.mzn
predicate native__gecode_global_cardinality(array[int] of var int: x, array[int] of int: cover, array[int] of var int: n);
predicate fzn_global_cardinality(array[int] of var int: x, array[int] of int: cover, array[int] of var int: n) =
  native__gecode_global_cardinality(x, cover, n);

%%% fzn_global_cardinality_closed.mzn
predicate native__gecode_global_cardinality_closed(array[int] of var int: x, array[int] of int: cover, array[int] of var int: n);
predicate fzn_global_cardinality_closed(array[int] of var int: x, array[int] of int: cover, array[int] of var int: n) =
  native__gecode_global_cardinality_closed(x, cover, n);

%%% fzn_global_cardinality_low_up.mzn
predicate native__global_cardinality_low_up(array[int] of var int: x, array[int] of int: cover, array[int] of int: lo, array[int] of int: hi);
predicate fzn_global_cardinality_low_up(array[int] of var int: x, array[int] of int: cover, array[int] of int: lo, array[int] of int: hi) =
  native__global_cardinality_low_up(x, cover, lo, hi);

%%% fzn_global_cardinality_low_up_closed.mzn
predicate native__global_cardinality_low_up_closed(array[int] of var int: x, array[int] of int: cover, array[int] of int: lo, array[int] of int: hi);
predicate fzn_global_cardinality_low_up_closed(array[int] of var int: x, array[int] of int: cover, array[int] of int: lo, array[int] of int: hi) =
  native__global_cardinality_low_up_closed(x, cover, lo, hi);

%%% fzn_increasing_int.mzn
predicate native__increasing_int(array[int] of var int: x);
predicate fzn_increasing_int(array[int] of var int: x) =
  native__increasing_int(x);

%%% fzn_inverse.mzn
predicate native__inverse_offsets(array[int] of var int: f, int: a, array[int] of var int: g, int: b);
predicate fzn_inverse(array[int] of var int: f, array[int] of var int: g) =
  native__inverse_offsets(f, min(index_set(g)), g, min(index_set(f)));

%%% fzn_lex_less_bool.mzn
predicate native__array_bool_lt(array[int] of var bool: x, array[int] of var bool: y);
predicate fzn_lex_less_bool(array[int] of var bool: x, array[int] of var bool: y) =
  native__array_bool_lt(x, y);

%%% fzn_lex_less_int.mzn
predicate native__array_int_lt(array[int] of var int: x, array[int] of var int: y);
predicate fzn_lex_less_int(array[int] of var int: x, array[int] of var int: y) =
  native__array_int_lt(x, y);

%%% fzn_lex_lesseq_bool.mzn
predicate native__array_bool_lq(array[int] of var bool: x, array[int] of var bool: y);
predicate fzn_lex_lesseq_bool(array[int] of var bool: x, array[int] of var bool: y) =
  native__array_bool_lq(x, y);

%%% fzn_lex_lesseq_int.mzn
predicate native__array_int_lq(array[int] of var int: x, array[int] of var int: y);
predicate fzn_lex_lesseq_int(array[int] of var int: x, array[int] of var int: y) =
  native__array_int_lq(x, y);

%%% fzn_member_int.mzn
predicate native__member_int(array[int] of var int: x, var int: y);
predicate fzn_member_int(array[int] of var int: x, var int: y) =
  native__member_int(x, y);

%%% fzn_nvalue.mzn
predicate native__nvalue(var int: n, array[int] of var int: x);
predicate fzn_nvalue(var int: n, array[int] of var int: x) =
  native__nvalue(n, x);

%%% fzn_regular.mzn
predicate native__gecode_regular(array[int] of var int: x, int: q, int: s, array[int] of int: d, int: q0, set of int: f);
predicate fzn_regular(array[int] of var int: x, int: q, int: s, array[int, int] of int: d, int: q0, set of int: f) =
  native__gecode_regular(x, q, s, array1d(d), q0, f);

%%% fzn_sort.mzn
predicate native__sort(array[int] of var int: x, array[int] of var int: y);
predicate fzn_sort(array[int] of var int: x, array[int] of var int: y) =
  native__sort(x, y);

%%% fzn_table_bool.mzn
predicate native__gecode_table_bool(array[int] of var bool: x, array[int] of bool: t);
predicate fzn_table_bool(array[int] of var bool: x, array[int, int] of bool: t) =
  native__gecode_table_bool(x, array1d(t));

%%% fzn_table_int.mzn
predicate native__gecode_table_int(array[int] of var int: x, array[int] of int: t);
predicate fzn_table_int(array[int] of var int: x, array[int, int] of int: t) =
  native__gecode_table_int(x, array1d(t));

%%% fzn_value_precede_int.mzn
predicate native__gecode_precede(array[int] of var int: x, int: s, int: t);
predicate fzn_value_precede_int(int: s, int: t, array[int] of var int: x) =
  native__gecode_precede(x, s, t);

%%% redefinitions-2.0.mzn
predicate bool_clause_reif(array[int] of var bool: pos, array[int] of var bool: neg, var bool: r);
predicate array_int_maximum(var int: m, array[int] of var int: x);
predicate array_int_minimum(var int: m, array[int] of var int: x);

%%% redefinitions-2.2.1.mzn
predicate native__gecode_int_pow(var int: x, int: y, var int: z);
predicate int_pow_fixed(var int: x, int: y, var int: z) =
  if y >= 0 then native__gecode_int_pow(x, y, z) else int_pow(x, y, z) endif;

%%% redefinitions.mzn
% Half-reified forms that the Gecode executable posts natively.
predicate int_eq_imp(var int: a, var int: b, var bool: r);
predicate int_ne_imp(var int: a, var int: b, var bool: r);
predicate int_le_imp(var int: a, var int: b, var bool: r);
predicate int_lt_imp(var int: a, var int: b, var bool: r);
predicate int_lin_eq_imp(array[int] of int: k, array[int] of var int: x, int: c, var bool: r);
predicate int_lin_ne_imp(array[int] of int: k, array[int] of var int: x, int: c, var bool: r);
predicate int_lin_le_imp(array[int] of int: k, array[int] of var int: x, int: c, var bool: r);
predicate array_bool_and_imp(array[int] of var bool: x, var bool: r);
predicate array_bool_or_imp(array[int] of var bool: x, var bool: r);
predicate bool_clause_imp(array[int] of var bool: pos, array[int] of var bool: neg, var bool: r);
