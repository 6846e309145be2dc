game: Late shift
params: {opens: 00:00}
round: 10 min
shift: 23:00..00:20
graph:
  edges:
    - [gate, yard]
    - [yard, hall]
    - [hall, safe]
    - [hall, desk]
    - {from: yard, to: store, open: [$opens, 06:00]}
units:
  defenders:
    - {name: guard, at: hall, returns: true, spots: 90%}
    - {name: porter, at: desk}
    - {name: loader, at: [yard, store], within: [yard, store], during: $opens..06:00}
  evaders:
    - {name: burglar, share: 70%, at: gate, stays: 50 min, during: 23:10..00:10}
    - {name: insider, share: 30%, at: desk, stays: 40 min, watches: true}
duties:
  - {any: [guard, porter], holds: desk, during: 23:00..23:30}
  - {any: [guard, porter], visits: yard, every: 1 h}
  - {unit: guard, visits: safe, during: 23:00..23:30}
  - {unit: guard, breaks: 10 min, at: [hall, desk], during: 23:30..00:20}
  - {unit: guard, stops: 10 min}
  - {unit: porter, stands: 1 h}
detection:
  sees:
    - {from: desk, to: hall, spots: 50%, during: 23:30..00:20}
  sensors:
    - {at: yard, spots: 40%, during: 22:00..00:00}
payoffs:
  targets:
    safe:
      - {loss: 20, takes: 20 min}
      - {loss: 5, takes: 10 min, during: 00:00..01:00}
    store: {loss: 8, during: 00:00..06:00}
rules: {catch_passing: true}
