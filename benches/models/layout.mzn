% Quadratic assignment on a grid.
include "globals.mzn";
include "draw.inc";
set of int: F = 0..14;
array[F, F] of int: distance = array2d(F, F, [abs(a div 5 - b div 5) + abs(a mod 5 - b mod 5) | a, b in F]);
array[F] of var F: site;
constraint all_different(site);
solve minimize sum(a, b in F where a < b)(max(0, draw(20 * a + b, -5, 9)) * distance[site[a], site[b]]);
