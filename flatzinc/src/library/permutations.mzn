% Constraints whose values are indices. `globals.mzn` gives this file's format.

%%% fzn_inverse.mzn
predicate fzn_inverse(array[int] of var int: f, array[int] of var int: invf) =
  arcwise_inverse(f, arcwise_first(index_set(f)), invf, arcwise_first(index_set(invf)));

%%% fzn_circuit.mzn
predicate fzn_circuit(array[int] of var int: xs) = arcwise_circuit(xs, arcwise_first(index_set(xs)));

%%% fzn_circuit_reif.mzn
include "fzn_subcircuit_reif.mzn";
predicate fzn_circuit_reif(array[int] of var int: xs, var bool: b) =
  let { var bool: is_cycle } in
  fzn_subcircuit_reif(xs, is_cycle) /\ (b <-> is_cycle /\ forall(i in index_set(xs))(xs[i] != i));

%%% fzn_subcircuit.mzn
predicate fzn_subcircuit(array[int] of var int: xs) = arcwise_subcircuit(xs, arcwise_first(index_set(xs)));

%%% fzn_subcircuit_reif.mzn
% If m nodes point elsewhere, a walk from the first of them must first return after m steps.
predicate fzn_subcircuit_reif(array[int] of var int: xs, var bool: b) =
  if length(xs) = 0 then b else
    let {
      set of int: nodes = index_set(xs);
      array[nodes] of var int: next = array1d(nodes, [arcwise_within(xs[i], nodes, i) | i in nodes]);
      array[int] of var bool: moves = [xs[i] != i | i in nodes];
      var int: m = sum(moves);
      array[0..length(xs)] of var nodes: walk;
    } in arcwise_arg_max(moves, min(nodes), walk[0]) /\
         forall(k in 1..length(xs))(walk[k] = next[walk[k - 1]]) /\
         (b <-> forall(x in xs)(x in nodes) /\ forall(k in 1..length(xs))(k <= m -> (walk[k] = walk[0] <-> k = m)))
  endif;
