"""A site small enough to work out by hand, as a raid and as a shift, with a guard who stays at the post.

The burglar passes the hall twice, where she spots him half of the time, and the vault's sensor once. He is caught
with 0.5 + 0.5 * 0.2 + 0.4 * 0.5 = 0.8. The insider would lose by taking the vault, and cannot reach the post.
"""

_SITE = """
round 5 min
graph {{
  gate -- hall -- vault
  post -- hall only defender
}}
units {{
  defender guard at post spots 50%
  evader insider share 25% at hall {}
  evader burglar share 75% at gate {} escapes
}}
detection {{
  post sees hall
  sensor at vault spots 20%
  response 1
}}
payoffs {{
  caught defender 1 evader -1
  target vault loss 10
}}
payoffs for insider {{
  target vault defender -10 evader -0.5
  target post loss 3
}}
"""
TWO_KINDS = {"raid": "rounds 4" + _SITE.format("", ""), "shift": "shift 1 h" + _SITE.format("stays 8", "stays 5")}
AT_THE_POST = {
    "raid": {"strategy": [{"probability": 1, "routes": {"guard": ["post"] * 4}}]},
    "shift": {"strategy": [{"probability": 1, "loops": {"guard": ["post"]}}]},
}
