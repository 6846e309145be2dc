"""A site whose savings can be worked out by hand."""

# One guard loses 1 / (1/a + 1/b), where a and b are what the two wings lose without him.
WINGS = """
currency "£"
round 5 min
shift 8 h
param guards = 1
param east = 0%
param west = 0%
param door = 0
param till = 60000
graph {
  east -- safe delay $door
  west -- till
  safe -- till takes 15 min only defender
}
units {
  defender guard count $guards
  evader at east, west stays 20 min
}
detection {
  sensor at east spots $east
  sensor at west spots $west
}
payoffs {
  target safe loss 90000 takes 10 min
  target till loss $till takes 10 min
}
"""
