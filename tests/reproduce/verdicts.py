"""The verdicts that we know of. `make refresh` leaves them alone, so a change is made by hand."""

import json

TALLIED = {
    "reproduced": "aoi radius, limit, forgetful optimum, under half, alpha shrinks, fixed layouts, "
    "forgetful gains, fs optimum larger, fs gains, crossing, extremes, beyond aoi, factor 3, "
    "asymmetry gains less, agree, floor, halved, denser, more nodes, location negligible, "
    "switch off, partial ring, condition, condition trend, more states, same shape, resets, "
    "spikes, one sensor",
    "partly": "location fs, forgetful optimum nears aoi, fs optimum nears aoi, settling",
    "differs": "location forgetful",
    "fails as stated": "threshold",
    "not checkable": "example 2, gain grows",
}
SET_ASIDE = {
    "could not fail": "rings, nodes, bounds, gaussian",
    "slip": "remark 5, load, asymmetry shrinks, independent age",
}
KNOWN = {key: v for v, keys in (TALLIED | SET_ASIDE).items() for key in keys.split(", ")}


def claims(results):
    """Each claim by its key, as the claims page wrote it into the folder `results`."""
    path = results / "claims.json"
    return json.loads(path.read_bytes())["claims"] if path.exists() else {}


def changes(claims):
    """The known verdict and the present one, for each claim where they differ."""
    now = {key: claim["verdict"] for key, claim in claims.items()}
    pairs = {key: (KNOWN.get(key, "unknown"), now.get(key, "missing")) for key in KNOWN | now}
    return {key: (known, found) for key, (known, found) in pairs.items() if known != found}
