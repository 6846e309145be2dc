strategy:
  - probability: 1/4
    routes:
      guard: [safe, safe, hall, yard, yard, hall, hall, hall]
      porter: [desk, desk, desk, hall, hall, desk, desk, desk]
      loader: [null, null, null, null, null, null, store, store]
    starts: {loader: yard}
  - probability: 3/4
    chains:
      - units: [guard, porter]
        states:
          - {round: 0, at: [hall, desk], start: 1, next: [[1, 1]]}
          - {round: 1, at: [safe, desk], next: [[2, 1]]}
          - {round: 2, at: [safe, desk], next: [[3, 1]]}
          - {round: 3, at: [hall, desk], next: [[4, 1/2], [5, 1/2]]}
          - {round: 4, at: [hall, hall], next: [[6, 1]]}
          - {round: 4, at: [yard, desk], next: [[7, 1]]}
          - {round: 5, at: [hall, yard], next: [[8, 1]]}
          - {round: 5, at: [yard, hall], next: [[8, 1]]}
          - {round: 6, at: [hall, hall], next: [[9, 1]]}
          - {round: 7, at: [hall, safe], next: [[10, 1]]}
          - {round: 8, at: [hall, safe]}
      - units: [loader]
        states:
          - {round: 0, at: [null], start: 1, next: [[1, 1]]}
          - {round: 1, at: [null], next: [[2, 1]]}
          - {round: 2, at: [null], next: [[3, 1]]}
          - {round: 3, at: [null], next: [[4, 1]]}
          - {round: 4, at: [null], next: [[5, 1]]}
          - {round: 5, at: [null], next: [[6, 1]]}
          - {round: 6, at: [store], next: [[7, 0.3], [8, 0.7]]}
          - {round: 7, at: [store], next: [[9, 1]]}
          - {round: 7, at: [yard], next: [[9, 1]]}
          - {round: 8, at: [yard]}
