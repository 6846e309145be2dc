# A container port. Its roads come from a spreadsheet, and the rest is here.
game: Container port
params: {patrols: 1}
rounds: 8

graph:
  import: [port-roads.csv]
  edges:
    # The rail gate stands open while the night train is shunted.
    - {from: rail gate, to: stack C, open: [1, 3]}
    - {from: slipway, to: quay 2, takes: 2, only: evader}

units:
  defenders:
    - {name: car, count: $patrols, at: gatehouse}
    - {name: dog, at: quay 1, within: [quay 1, quay 2, bonded store]}
  evader: {at: [rail gate, slipway]}

payoffs:
  caught: {defender: 1, evader: -1}
  caught_at:
    bonded store: &red_handed {defender: 3, evader: -4}
    fuel depot: *red_handed
  targets:
    bonded store: {defender: -15, evader: 18}
    fuel depot: {defender: -25, evader: 9}
    reefer row: {defender: -6, evader: 7}
