tours:
  - {unit: guard, from: hall, at: 23:00, every: 40 min, until: 23:40, stops: [safe], wait: 10 min}
  - {unit: porter, at: [23:30], stops: [{place: yard, wait: 0}]}
  - {unit: loader, from: store}
