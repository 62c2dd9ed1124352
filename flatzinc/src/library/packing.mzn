% Boxes and bins. `globals.mzn` gives this file's format.

%%% fzn_diffn.mzn
predicate fzn_diffn(array[int] of var int: x, array[int] of var int: y, array[int] of var int: dx,
                    array[int] of var int: dy) =
  arcwise_diffn(x, y, dx, dy);

%%% fzn_diffn_nonstrict.mzn
include "fzn_diffn_nonstrict_k.mzn";
predicate fzn_diffn_nonstrict(array[int] of var int: x, array[int] of var int: y, array[int] of var int: dx,
                              array[int] of var int: dy) =
  fzn_diffn_nonstrict_k(array2d(index_set(x), 1..2, [[x[i], y[i]][k] | i in index_set(x), k in 1..2]),
                        array2d(index_set(x), 1..2, [[dx[i], dy[i]][k] | i in index_set(x), k in 1..2]));

%%% fzn_diffn_k.mzn
predicate fzn_diffn_k(array[int, int] of var int: box_posn, array[int, int] of var int: box_size) =
  let { set of int: boxes = index_set_1of2(box_posn); set of int: axes = index_set_2of2(box_posn) } in
  if card(boxes) < 2 then true
  elseif card(axes) = 2 then
    arcwise_diffn(col(box_posn, min(axes)), col(box_posn, max(axes)), col(box_size, min(axes)), col(box_size, max(axes)))
  elseif card(axes) in 3..4 then arcwise_diffn_k(card(axes), array1d(box_posn), array1d(box_size))
  else forall(i, j in boxes where i < j)(exists(k in axes)(
    box_posn[i, k] + box_size[i, k] <= box_posn[j, k] \/ box_posn[j, k] + box_size[j, k] <= box_posn[i, k]))
  endif;

%%% fzn_diffn_nonstrict_k.mzn
% Along one more axis, a box lies at 0 unless it is empty, and then in a place of its own.
include "fzn_diffn_k.mzn";
predicate fzn_diffn_nonstrict_k(array[int, int] of var int: box_posn, array[int, int] of var int: box_size) =
  if forall(size in array1d(box_size))(has_bounds(size) /\ lb(size) > 0) then fzn_diffn_k(box_posn, box_size) else
    let {
      set of int: boxes = index_set_1of2(box_posn);
      set of int: axes = index_set_2of2(box_posn);
      set of int: more = min(axes)..max(axes) + 1;
    } in fzn_diffn_k(
      array2d(boxes, more, [if k in axes then box_posn[i, k]
                            else (i - min(boxes) + 1) * exists(a in axes)(box_size[i, a] = 0)
                            endif | i in boxes, k in more]),
      array2d(boxes, more, [if k in axes then box_size[i, k] else 1 endif | i in boxes, k in more]))
  endif;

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
