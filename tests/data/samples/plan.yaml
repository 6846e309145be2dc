# A hand-written plan for everything.patrol.
strategy:
  - probability: 2/3
    routes: {guard: [vault, vault, vault, vault]}
  - probability: 1/3
    routes: {guard: [Car park, store, Car park, vault]}
