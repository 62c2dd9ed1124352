% Tasks that share resources. `globals.mzn` gives this file's format.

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

%%% fzn_cumulative_opt.mzn
% An absent task demands nothing.
predicate fzn_cumulative_opt(array[int] of var opt int: start, array[int] of var int: duration,
                             array[int] of var int: resource, var int: capacity) =
  arcwise_cumulative(deopt(start), duration, [resource[i] * occurs(start[i]) | i in index_set(start)], capacity);

%%% fzn_cumulative_opt_reif.mzn
include "fzn_cumulative_reif.mzn";
predicate fzn_cumulative_opt_reif(array[int] of var opt int: start, array[int] of var int: duration,
                                  array[int] of var int: resource, var int: capacity, var bool: bb) =
  fzn_cumulative_reif([deopt(s) | s in start], array1d(duration),
                      [resource[i] * occurs(start[i]) | i in index_set(start)], capacity, bb);

%%% fzn_disjunctive_opt.mzn
predicate fzn_disjunctive_opt(array[int] of var opt int: start, array[int] of var int: duration) =
  % MiniZinc 2.8 may leave an empty array undeclared.
  if length(start) = 0 then true else arcwise_cumulative(deopt(start), duration, [occurs(s) | s in start], 1) endif;

%%% fzn_disjunctive_strict_opt.mzn
% Tasks that may last no time are also rectangles, in row 0 if present and else each in a row of its own.
include "fzn_disjunctive_opt.mzn";
predicate fzn_disjunctive_strict_opt(array[int] of var opt int: start, array[int] of var int: duration) =
  fzn_disjunctive_opt(start, duration) /\
  if exists(d in duration)(lb(d) <= 0) then
    arcwise_diffn(deopt(start), [i * absent(array1d(start)[i]) | i in 1..length(start)], duration, [1 | d in duration])
  endif;

%%% fzn_cumulatives.mzn
predicate fzn_cumulatives(array[int] of var int: start, array[int] of var int: duration,
                          array[int] of var int: resource, array[int] of var int: machine,
                          array[int] of var int: bound, bool: is_upper_bound, int: min_machine) =
  let { int: sign = if is_upper_bound then 1 else -1 endif } in
  arcwise_cumulatives(start, duration, [sign * r | r in resource], machine, min_machine, [sign * most | most in bound]);
% A load changes only where a task starts or ends.
predicate fzn_cumulatives_reif(array[int] of var int: start, array[int] of var int: duration,
                               array[int] of var int: resource, array[int] of var int: machine,
                               array[int] of var int: bound, bool: is_upper_bound, int: min_machine, var bool: b) =
  b <-> forall(j in index_set(start), t in [start[j], start[j] + duration[j]])(
    let {
      array[int] of var bool: runs =
        [machine[i] = machine[j] /\ start[i] <= t /\ t < start[i] + duration[i] | i in index_set(start)];
      var int: load = sum(i in index_set(runs))(array1d(resource)[i] * runs[i]);
    } in exists(runs) -> if is_upper_bound then load <= bound[machine[j]] else load >= bound[machine[j]] endif);

%%% fzn_cumulatives_opt.mzn
% An absent task lasts no time.
include "fzn_cumulatives.mzn";
predicate fzn_cumulatives_opt(array[int] of var opt int: start, array[int] of var int: duration,
                              array[int] of var int: resource, array[int] of var int: machine,
                              array[int] of var int: bound, bool: is_upper_bound, int: min_machine) =
  fzn_cumulatives([deopt(s) | s in start], [duration[i] * occurs(start[i]) | i in index_set(start)], array1d(resource),
                  array1d(machine), bound, is_upper_bound, min_machine);
