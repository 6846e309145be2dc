params: {alert: 90%, outsiders: 70}
round: 5 min
shift: 8 h
graph:
  edges:
    - [gate, yard]
    - [yard, hall]
    - [hall, safe]
    - [hall, canteen]
    - [canteen, archive]
    - {from: roof, to: hall, one_way: true}
units:
  defenders:
    - {name: guard, count: 2, spots: $alert}
  evaders:
    - {name: burglar, share: $outsiders%, at: [gate, roof], stays: 1 h, escapes: [gate]}
    - name: insider
      share: 0.3
      at: canteen
      escapes: true
      payoffs:
        caught: {defender: 5, evader: -9}
        targets:
          safe: {loss: 80}
          archive: {loss: 50, takes: 10 min}
detection:
  sees:
    - {from: hall, to: [yard, canteen]}
    - {from: yard, to: gate, spots: 50%}
  sensors:
    - {at: [hall, archive], spots: 60%}
    - {at: hall, spots: 1/2}
  response: 10 min
payoffs:
  caught: {defender: 1, evader: -1}
  caught_at:
    safe: {defender: 2, evader: -2}
  targets:
    safe: {loss: 200, takes: 15 min}
