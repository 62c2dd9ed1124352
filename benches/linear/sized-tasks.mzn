% Gives 400 tasks with sizes to 20 workers with capacities, at the least cost.
include "draw.mzn";
set of int: Worker = 0..19;
set of int: Task = 0..399;
array[Worker, Task] of int: size = array2d(Worker, Task, [draw(1000 * w + t, 5, 25) | w in Worker, t in Task]);
array[Worker, Task] of var 0..1: x;
constraint forall(t in Task)(sum(x[.., t]) = 1);
constraint forall(w in Worker)(sum(t in Task)(size[w, t] * x[w, t]) <= sum(size[w, ..]) * 8 div (10 * card(Worker)));
solve minimize sum(w in Worker, t in Task)(draw(100000 + 1000 * w + t, 10, 50) * x[w, t]);
output [];
