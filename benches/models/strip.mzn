% Rectangles in a strip of least height.
include "globals.mzn";
include "draw.inc";
set of int: R = 1..20;
array[R] of int: width = [draw(r, 2, 12) | r in R]; array[R] of int: height = [draw(50 + r, 2, 12) | r in R];
array[R] of var 0..24: x; array[R] of var 0..sum(height): y; var 0..sum(height): top;
constraint diffn(x, y, width, height);
constraint forall(r in R)(x[r] + width[r] <= 24 /\ y[r] + height[r] <= top);
solve minimize top;
