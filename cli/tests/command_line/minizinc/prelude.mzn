% What the cases may use.
include "globals.mzn";
predicate probe(int: number, array[int] of var int: values);
output [];

% The same array, from index -1.
function array[int] of int: odd(array[int] of int: a) = array1d(-1..length(a) - 2, a);
function array[int] of var int: odd(array[int] of var int: a) = array1d(-1..length(a) - 2, a);

% Where an array is positive, from index -1.
function array[int] of var bool: truths(array[int] of var int: a) = array1d(-1..length(a) - 2, [v > 0 | v in a]);

% As many constants as there are variables, from index -1.
function array[int] of int: fit(array[int] of var int: a, array[int] of int: constants) =
  odd([constants[i] | i in 1..length(a)]);

% Optional variables from index -1, absent for a value below `least`.
function array[int] of var opt int: optional(array[int] of var int: a, int: least) :: promise_total =
  let {
    array[-1..length(a) - 2] of var opt least..9: o;
    constraint forall(i in index_set(a))(if a[i] < least then absent(o[i - 2]) else o[i - 2] = a[i] endif);
  } in o;

array[int] of int: automaton = [2, 0, 1, 3, 3, 2];
