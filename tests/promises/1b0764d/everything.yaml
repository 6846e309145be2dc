game: Night
params: {alert: 90%}
round: 5 min
shift: 1 h
graph:
  edges:
    - [gate, hall]
    - [hall, safe]
    - {from: hall, to: Boiler room, takes: 10 min}
    - [hall, canteen]
units:
  defenders:
    - {name: guard, spots: $alert}
  evaders:
    - {name: burglar, share: 70%, at: [gate], stays: 30 min, escapes: true}
    - name: insider
      share: 30%
      at: [canteen]
      stays: 20 min
      payoffs:
        targets:
          Boiler room: {loss: 50}
duties:
  - {unit: guard, visits: [canteen], for: 10 min, every: 1 h}
detection:
  sees:
    - {from: hall, to: [gate], spots: 50%}
  sensors:
    - {at: [safe], spots: 60%}
  response: 5 min
payoffs:
  targets:
    safe: {loss: 200, takes: 10 min}
