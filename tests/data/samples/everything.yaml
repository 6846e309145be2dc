# The same site as everything.patrol.
game: Dépôt nord
params: {guards: 1, loss: -39/2}
rounds: 4
graph:
  edges:
    - [gate, yard]
    - [yard, "Car park"]
    - {from: yard, to: Küche, takes: 2}
    - [Car park, vault]
    - [Car park, store]
    - from: Küche
      to: store
      one_way: true
      only: defender
      open: [1, 3]
  vertices:
    yard: {at: [1.5, -2]}
units:
  defenders:
    - {name: guard, count: $guards, at: &base vault, within: [*base, Car park, store], returns: true}
  evader: {at: gate}
payoffs:
  caught: &usual {defender: 1, evader: -1}
  caught_at:
    vault: {defender: 2, evader: -3}
  targets:
    vault: {defender: $loss, evader: 1.7e1}
    store: {<<: *usual, defender: -7, evader: 9, takes: 2}
  timeout: {defender: 0, evader: -1/4}
rules: {catch_passing: true}
require: {defender: -20}
