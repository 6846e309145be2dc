- id: patrolc-check
  name: patrolc check
  description: Report errors and warnings in patrolling specs.
  entry: patrolc check
  language: python
  files: \.(patrol(\.(ya?ml|json))?|ggame)$
- id: patrolc-fmt
  name: patrolc fmt
  description: Format .patrol files.
  entry: patrolc fmt
  language: python
  files: \.patrol$
