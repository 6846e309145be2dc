game: Night
params: {break: 10 min, lap: 2}
round: 5 min
shift: 8 h
graph:
  edges:
    - [gate, hall]
    - [hall, safe]
    - {from: hall, to: Boiler room, takes: 10 min}
    - {from: roof, to: safe, one_way: true}
units:
  defenders:
    - {name: guard, count: 2}
    - {name: porter, at: [hall, gate], within: [gate, hall]}
  evader: {at: [gate, roof], stays: 0.5 h}
duties:
  - {unit: guard, visits: [Boiler room, safe], every: $lap h}
  - {unit: porter, visits: gate, for: $break, every: 12}
  - {unit: guard, stands: 15 min}
payoffs:
  caught_at:
    hall: {loss: -1}
  targets:
    safe: {loss: 200000, takes: 15 min}
