% A number from lo to hi that depends only on the key, and is the same in every release of MiniZinc.
function int: draw(int: key, int: lo, int: hi) =
  let { int: a = (key * 48271 + 11) mod 2147483647; int: b = a * a mod 2147483647 }
  in lo + (b * b + key) mod 2147483647 mod (hi - lo + 1);
