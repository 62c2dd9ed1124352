% Scheduling and packing. `globals.mzn` gives this file's format.

%%% fzn_cumulative.mzn
predicate fzn_cumulative(array[int] of var int: start, array[int] of var int: duration,
                         array[int] of var int: resource, var int: capacity) =
  arcwise_cumulative(start, duration, resource, capacity);

%%% fzn_cumulative_reif.mzn
% The load peaks where a task starts. Check it at each start, or at each possible start if those are fewer.
predicate fzn_cumulative_reif(array[int] of var int: start, array[int] of var int: duration,
                              array[int] of var int: resource, var int: capacity, var bool: bb) =
  let {
    array[int] of var int: times =
      if arcwise_spans_at_most(start, length(start)) then [t | t in dom_array(start)] else array1d(start) endif;
  } in bb <-> forall(t in times)(
    sum(i in index_set(start))(resource[i] * (start[i] <= t /\ t < start[i] + duration[i])) <= capacity);

%%% fzn_disjunctive.mzn
predicate fzn_disjunctive(array[int] of var int: start, array[int] of var int: duration) =
  arcwise_disjunctive(start, duration);

%%% fzn_disjunctive_strict.mzn
predicate fzn_disjunctive_strict(array[int] of var int: start, array[int] of var int: duration) =
  arcwise_disjunctive_strict(start, duration);

%%% fzn_diffn.mzn
predicate fzn_diffn(array[int] of var int: x, array[int] of var int: y, array[int] of var int: dx,
                    array[int] of var int: dy) =
  arcwise_diffn(x, y, dx, dy);

%%% fzn_bin_packing_load.mzn
predicate fzn_bin_packing_load(array[int] of var int: load, array[int] of var int: bin, array[int] of int: weight) =
  arcwise_bin_packing_load(load, arcwise_first(index_set(load)), bin, weight);

%%% fzn_bin_packing_capa.mzn
predicate fzn_bin_packing_capa(array[int] of int: capacity, array[int] of var int: bin, array[int] of int: weight) =
  arcwise_bin_packing_load([let { var 0..most: load } in load | most in capacity], arcwise_first(index_set(capacity)),
                           bin, weight);

%%% fzn_bin_packing.mzn
% Where most bins must stay empty, a load for each would be waste: a bin is then a time and an item a task.
predicate fzn_bin_packing(int: capacity, array[int] of var int: bin, array[int] of int: weight) =
  if arcwise_spans_at_most(bin, 4 * length(bin)) then
    arcwise_bin_packing_load([let { var 0..capacity: load } in load | j in lb_array(bin)..ub_array(bin)],
                             lb_array(bin), bin, weight)
  else arcwise_cumulative(bin, [1 | w in weight], weight, capacity)
  endif;

%%% fzn_bin_packing_reif.mzn
include "fzn_cumulative_reif.mzn";
predicate fzn_bin_packing_reif(int: capacity, array[int] of var int: bin, array[int] of int: weight, var bool: b) =
  fzn_cumulative_reif(array1d(bin), [1 | w in weight], array1d(weight), capacity, b);
