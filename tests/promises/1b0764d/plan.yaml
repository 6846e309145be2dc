# A hand-written plan for everything.patrol.
strategy:
  - probability: 2/3
    loops: {guard: [canteen, canteen, hall, safe, hall]}
  - probability: 1/3
    loops: {guard: [canteen, canteen, hall, between Boiler room and hall, hall]}
