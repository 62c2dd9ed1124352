% The heaviest cut of a random graph with 5,000 nodes and 15,000 edges.
include "../linear/draw.mzn";
int: n = 5000;
array[1..n] of var bool: side;
solve maximize sum(e in 1..3 * n)(draw(3 * e, 1, 9) * (side[draw(3 * e + 1, 1, n)] != side[draw(3 * e + 2, 1, n)]));
output [];
