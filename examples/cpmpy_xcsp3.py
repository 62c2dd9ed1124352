"""Solves an XCSP3 file, or else a small job shop, through CPMpy's reader. Needs `pip install cpmpy pycsp3`."""

import sys

import arcwise.cpmpy  # noqa: F401 (it registers the solver)
from cpmpy.tools.io import load_xcsp3
from cpmpy.transformations.get_variables import get_variables_model

# Three jobs, each of which is cut and then painted.
JOB_SHOP = """<instance format="XCSP3" type="COP">
  <variables>
    <array id="cut" size="[3]"> 0..20 </array>
    <array id="paint" size="[3]"> 0..20 </array>
    <var id="finish"> 0..20 </var>
  </variables>
  <constraints>
    <noOverlap> <origins> cut[] </origins> <lengths> 3 2 4 </lengths> </noOverlap>
    <noOverlap> <origins> paint[] </origins> <lengths> 2 4 3 </lengths> </noOverlap>
    <group>
      <intension> le(add(%0,%1),%2) </intension>
      <args> cut[0] 3 paint[0] </args>
      <args> cut[1] 2 paint[1] </args>
      <args> cut[2] 4 paint[2] </args>
      <args> paint[0] 2 finish </args>
      <args> paint[1] 4 finish </args>
      <args> paint[2] 3 finish </args>
    </group>
  </constraints>
  <objectives> <minimize> finish </minimize> </objectives>
</instance>"""

model = load_xcsp3(sys.argv[1] if len(sys.argv) > 1 else JOB_SHOP)
is_solved = model.solve(solver="arcwise", time_limit=60)
status = model.status().exitstatus.name
print(f"{status}: {model.objective_value()}" if is_solved and model.has_objective() else status)
if is_solved:
    # The reader names its own variables IV0, BV0 and so on.
    declared = [x for x in get_variables_model(model) if not x.name.startswith(("IV", "BV"))]
    print(*sorted(f"{x.name}={x.value()}" for x in declared))
