strategy:
  - probability: 1
    chains:
      - units: [guard]
        states:
          - {at: [hall], next: [[0, 0.25], [1, 1/2], [2, 0.25]]}
          - {at: [vault], next: [[0, 1]]}
          - at: [dock]
            next:
              - [0, 0.5]
              - [2, 0.5]
