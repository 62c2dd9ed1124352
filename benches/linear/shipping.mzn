% Supplies 200 shops from 40 plants, at the least cost.
include "draw.mzn";
set of int: Plant = 0..39;
set of int: Shop = 0..199;
array[Plant, Shop] of var 0..90: flow;
constraint forall(p in Plant)(sum(flow[p, ..]) <= draw(500 + p, 200, 360));
constraint forall(s in Shop)(sum(flow[.., s]) = draw(s, 10, 90));
solve minimize sum(p in Plant, s in Shop)(draw(1000 * (p + 1) + s, 1, 200) * flow[p, s]);
output [];
