strategy:
  - probability: 1/2
    tours:
      - {unit: guard, from: office, every: 1 h, at: 10 min, stops: [vault, {place: store, wait: 2}]}
      - {every: 2 h, stops: [hall]}
  - probability: 1/2
    tours: [{from: hall, stops: [gate]}]
