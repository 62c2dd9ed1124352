% An exam timetable that keeps exams with common students apart.
include "globals.mzn";
include "draw.inc";
set of int: E = 1..90;
array[E] of var 1..14: slot;
constraint forall(s in 1..14)(sum(e in E)(draw(e, 10, 90) * (slot[e] = s)) <= 380);
function int: shared(int: a, int: b) = max(0, draw(100 * a + b, -28, 8));
constraint forall(a, b in E where a < b /\ shared(a, b) > 0)(slot[a] != slot[b]);
solve minimize sum(a, b in E where a < b /\ shared(a, b) > 0)(shared(a, b) * (abs(slot[a] - slot[b]) = 1));
