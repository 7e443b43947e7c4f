"""Holds, in equal parts, the assets that have risen most over the lookback."""
import json
import sys

history = {}
for line in sys.stdin.buffer:  # bytes, since the requests are UTF-8 whatever the locale
    request = json.loads(line)
    assert request["version"] == 1
    if "setup" in request:
        options = {"lookback": 126, "top": 3, **request["setup"]["options"]}
    for asset, prices in request["prices"].items():
        history.setdefault(asset, []).extend(p for p in prices if p is not None)

    growth = {}
    for asset in request["assets"]:
        window = history[asset][-options["lookback"] - 1:]
        growth[asset] = window[-1] / window[0]
    best = sorted(growth, key=growth.get, reverse=True)[:options["top"]]

    weights = {asset: 1 / len(best) for asset in best}
    print(json.dumps({"date": request["date"], "weights": weights}), flush=True)
