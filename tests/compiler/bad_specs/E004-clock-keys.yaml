round: 5 min
shift: 22:00
graph:
  edges:
    - [gate, safe]
    - {from: gate, to: desk, open: 04:00}
    - {from: safe, to: desk, open: [04:00..05:00, 05:30..06:00]}
units:
  defenders:
    - {name: guard, at: desk, during: night}
  evader: {at: gate}
duties:
  - {any: guard, breaks: 30 min, at: desk}
  - {unit: guard, breaks: 30 min}
  - {unit: guard, visits: gate, every: 2 h, at: desk}
  - {unit: guard, stops: 10 min, during: 01:00..03:00}
payoffs:
  targets:
    safe: [{loss: 3}, {loss: 4}]
