"""A week's roster for a ward, which refuses as few wishes for a day off as it can."""

import arcwise

NURSES = ["Ada", "Bo", "Cleo", "Dev", "Eli"]
OFF, DAY, NIGHT = range(3)
# Each is a nurse and a day. Only two can be off at once, and three want Saturday.
WISHES = [(0, 5), (1, 5), (2, 5), (3, 0), (4, 2), (0, 6)]

model = arcwise.Model()
shifts = model.int_vars((len(NURSES), 7), OFF, NIGHT, name="shift")

model.post((shifts == DAY).sum(axis=0) == 2, name="two on each day shift")
model.post((shifts == NIGHT).sum(axis=0) == 1, name="one on each night shift")
model.post((shifts[:, :-1] != NIGHT) | (shifts[:, 1:] != DAY), name="no day shift after a night")
worked = (shifts != OFF).sum(axis=1)
model.post([worked >= 4, worked <= 5], name="four or five shifts each")
model.minimize(sum(shifts[nurse, day] != OFF for nurse, day in WISHES))

result = model.run(time_limit=60)
if result.solution is None:
    raise SystemExit(
        f"No roster: {result.verdict}. In conflict: {model.conflicting_constraints(time_limit=60)}"
    )
print(f"{result.verdict}, with {result.objective} of {len(WISHES)} wishes refused")
for nurse, row in zip(NURSES, result.solution[shifts]):
    print(f"{nurse:5}", *("-DN"[shift] for shift in row))
