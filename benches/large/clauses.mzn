% Random clauses of three literals, 3.8 for each variable.
include "../linear/draw.mzn";
int: n = 20000;
array[1..n] of var bool: x;
function var bool: literal(int: key) = let { int: i = draw(2 * key, 1, n) } in if draw(2 * key + 1, 0, 1) = 1 then x[i] else not x[i] endif;
constraint forall(c in 1..38 * n div 10)(exists(k in 0..2)(literal(3 * c + k)));
solve satisfy;
output [show(count(x))];
