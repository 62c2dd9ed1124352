"""A bicycle configurator: after each click it greys out what no bicycle has any more, and it says why."""

import arcwise

MENU = {
    "frame": ["city", "road", "mountain"],
    "brakes": ["rim", "disc"],
    "motor": ["none", "hub", "crank"],
    "tyres": ["slick", "touring", "knobbly"],
}

model = arcwise.Model()
parts = {part: model.int_var(0, len(options) - 1, name=part) for part, options in MENU.items()}


def has(part: str, option: str) -> arcwise.Condition:
    return parts[part] == MENU[part].index(option)


model.post((~has("motor", "none")).implies(has("brakes", "disc")), name="a motor needs disc brakes")
model.post(has("frame", "road").implies(has("brakes", "rim")), name="road frames take rim brakes")
model.post(has("frame", "mountain") == has("tyres", "knobbly"), name="knobbly tyres are for mountain frames")
model.post(has("motor", "crank").implies(~has("tyres", "slick")), name="a crank motor wears out slicks")

engine = arcwise.Engine(model)
clicks = [("motor", "crank"), ("frame", "city")]
explained = set()
for number, (part, option) in enumerate(clicks):
    print(f"You choose {part}: {option}")
    engine.post(has(part, option))
    domains = engine.valid_domains(parts.values())
    assert domains is not None, "an option that is not greyed out always leads to a bicycle"

    greyed = []
    for (name, options), valid in zip(MENU.items(), domains):
        print(f"  {name:7}", *(own if value in valid else f"({own})" for value, own in enumerate(options)))
        if name not in dict(clicks[: number + 1]):
            greyed += [(name, own) for value, own in enumerate(options) if value not in valid]

    for name, own in greyed:
        if (name, own) not in explained and (why := engine.why(~has(name, own))):
            explained.add((name, own))
            print(f"  Why is {name}: {own} greyed out?")
            for step in why.steps:
                if step.choice is None:
                    print("   -", step.constraint)
                else:
                    print("   - you chose", ": ".join(clicks[step.choice]))
