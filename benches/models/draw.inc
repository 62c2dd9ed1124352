% A fixed pseudo-random number in lo..hi for each key.
function int: draw(int: key, int: lo, int: hi) = let { int: a = (key * 7919 + 104729) mod 1000003 } in
  lo + (a * a mod 999983) * (a + 31) mod 1000003 mod (hi - lo + 1);
