% The MiniZinc solver library. Installing splits each file of this folder at the lines that name its parts.
% Each part hides the standard file of its name, and a part named `fzn_*` includes `arcwise.mzn` without saying so.
% All must load in MiniZinc 2.6 and later, and name their parameters as 2.10 does.
%
% A predicate has a `_reif` form here where the standard one is missing, wrong or huge. That form must not narrow
% its arguments, so it is made of total functions.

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
predicate arcwise_sort(array[int] of var int: xs, array[int] of var int: sorted);
predicate arcwise_value_precede_chain(array[int] of int: chain, array[int] of var int: xs);
predicate arcwise_seq_precede_chain(array[int] of var int: xs);
predicate arcwise_in_table(array[int] of var int: xs, array[int] of int: rows, var bool: verdict);
predicate arcwise_cost_regular(array[int] of var int: xs, int: symbols, array[int] of int: transitions, int: start,
                               set of int: accepting, array[int] of int: costs, var int: total);
predicate arcwise_regular_nfa(array[int] of var int: xs, int: symbols, array[int] of set of int: transitions,
                              int: start, set of int: accepting);
predicate arcwise_cost_mdd(array[int] of var int: xs, array[int] of int: levels, array[int] of int: from,
                           array[int] of set of int: labels, array[int] of int: to, array[int] of int: costs,
                           var int: total);
predicate arcwise_cumulatives(array[int] of var int: starts, array[int] of var int: durations,
                              array[int] of var int: demands, array[int] of var int: machines, int: first,
                              array[int] of var int: bounds);
predicate arcwise_diffn_k(int: dimensions, array[int] of var int: starts, array[int] of var int: sizes);

function int: arcwise_first(set of int: indices) = if card(indices) = 0 then 1 else min(indices) endif;

% The same value where it is one of `values`, and `other` elsewhere.
function var int: arcwise_within(var int: x, set of int: values, int: other) :: promise_total =
  if has_bounds(x) /\ dom(x) subset values then x elseif x in values then x else other endif;

% Whether there are variables, and all their values lie in a range of `size` or fewer.
test arcwise_spans_at_most(array[int] of var int: xs, int: size) =
  if length(xs) > 0 /\ forall(x in xs)(has_bounds(x)) then ub_array(xs) - lb_array(xs) < size else false endif;
