% A job shop of 60 jobs on 5 machines, with a setup time between any two jobs, written as reified precedences.
include "../linear/draw.mzn";
set of int: Job = 1..60;
set of int: Step = 1..5;
array[Job, Step] of var 0..30000: start;
function int: length(Job: j, Step: k) = draw(100 * j + k, 5, 60);
function int: machine(Job: j, Step: k) = (k * (1 + j mod 4) + draw(j, 0, 4)) mod 5;
predicate before(Job: i, Step: k, Job: j, Step: l) = start[i, k] + length(i, k) + draw(10000 * i + j, 1, 30) <= start[j, l];
constraint forall(j in Job, k in 1..4)(start[j, k] + length(j, k) <= start[j, k + 1]);
constraint forall(i, j in Job, k, l in Step where i < j /\ machine(i, k) = machine(j, l))(before(i, k, j, l) \/ before(j, l, i, k));
solve minimize max(j in Job)(start[j, 5] + length(j, 5));
output [];
