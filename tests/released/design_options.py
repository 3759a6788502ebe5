"""Each combination of options that `synthesize` takes. Run as a program, it prints the results."""

import json

import hinfbench as hb

CONTINUOUS = {
    "A": [[0, 1], [-1, 0.2]],
    "B1": [[0, 0], [1, 0]],
    "B2": [[0], [1]],
    "C1": [[1, 0], [0, 0]],
    "D12": [[0], [0.5]],
    "dt": 0,
}
DISCRETE = CONTINUOUS | {"A": [[0.9, 0.3], [-0.2, 1.1]], "dt": 0.1}
MEASURED = {"C2": [[1, 0]], "D21": [[0, 0.2]]}
UNCERTAIN = {
    "continuous": {"A": [[0, 1], ["-k", 0.2]], "uncertain": {"k": [0.5, 2]}},
    "discrete": {"A": [[0.9, 0.3], ["-k", 1.1]], "uncertain": {"k": [0.1, 0.4]}},
}
SERVO = {"G": "200/((10s + 1)(0.05s + 1)^2)", "W1": "(s/1.5 + 10)/(s + 0.001)", "W2": 1}
REGION = {"decay": 0.5, "damping": 0.5, "max_pole": 10}


def combinations():
    for time, plant in (("continuous", CONTINUOUS), ("discrete", DISCRETE)):
        methods = ("hybrid", "riccati", "lmi", *(["bilinear"] if plant["dt"] else []))
        for feedback, own in (("state", plant), ("output", plant | MEASURED)):
            for method in methods if feedback == "output" else ("hybrid", "lmi"):
                yield f"{time} {feedback} {method}", own, {"method": method}
            for objective in ("hinf", "h2"):
                for level in ({}, {"relax": 0.1}, {"gamma": 9}):
                    name = " ".join([time, feedback, objective, *level])
                    yield name, own, {"objective": objective, **level}
        for objective in ("hinf", "h2"):
            for method in ("hybrid", "lmi"):
                options = {"objective": objective, "method": method}
                yield f"{time} polytope {objective} {method}", plant | UNCERTAIN[time], options
                if not plant["dt"]:
                    yield f"region {objective} {method}", plant, options | REGION
                    own = plant | UNCERTAIN[time]
                    yield f"polytope region {objective} {method}", own, options | REGION
    for method in ("hybrid", "riccati", "lmi", "bilinear"):
        filtered = CONTINUOUS | {"C2": [[1, 0]]}
        yield f"sampled {method}", filtered, {"sample": 0.2, "method": method}
    yield "sampled state", CONTINUOUS, {"sample": 0.2}
    yield "weights", SERVO, {}
    yield "weights relax", SERVO, {"relax": 0.01}
    bounded = {"norm": "hinf", "outputs": 2, "bound": 4}
    for name, channels in (
        ("minimised", [bounded, {"norm": "h2", "outputs": 1}]),
        ("bounded", [bounded, {"norm": "h2", "outputs": 1, "bound": 3}]),
        ("common", [{"norm": "hinf"}, {"norm": "h2"}]),
    ):
        for method in ("hybrid", "lmi"):
            own = DISCRETE | MEASURED | {"channels": channels}
            yield f"channels {name} {method}", own, {"method": method}


if __name__ == "__main__":
    results = {}
    for name, plant, options in combinations():
        try:
            design = hb.synthesize(plant, **options)
        except hb.NoAnswer:
            continue
        keys = ("achieved", "claimed", "optimum", "objective", "order")
        results[name] = {key: getattr(design, key) for key in keys}
    print(json.dumps(results, indent=0))
