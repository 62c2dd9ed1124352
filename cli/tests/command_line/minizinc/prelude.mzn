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
array[int] of int: costs = [1, 5, -2, 0, 3, 1];
array[int] of set of int: choices = [{1, 2}, {}, {3}, {1}, {}, {2, 3}];

% The edges of a diagram on three variables. The last one makes it nondeterministic.
array[int] of int: levels = [1, 2, 2, 3, 3];
array[int] of int: sources = [1, 1, 2, 2, 3, 4, 5, 1];
array[int] of set of int: labels = [{-1, 1}, {0}, {0}, 1..2, -1..0, {2}, {-1, 0}, {1}];
array[int] of int: targets = [2, 3, 4, 5, 5, 0, 0, 3];

% Enough other values to make an array long.
array[int] of int: padding = [i | i in 10..50];
