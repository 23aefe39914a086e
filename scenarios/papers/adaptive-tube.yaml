version: 1
title: A tube that shrinks as the plant is learnt
description: >
  The example of Dey and Bhasin, "Adaptive Tube MPC: Beyond a Common Quadratically Stabilizing Feedback Gain". The
  printed plant lies outside its own polytope; with the sign of A[2, 1] corrected it lies on an edge.

clock: { steps: 20 }
params: { Q: 1, R: 0.1 }

models:
  uncertain:
    vertices:
      - { A: "[0.2 1.3; -1 1]", B: [0.7, 3] }
      - { A: "[0.2 1.2; -0.25 1]", B: [0.9, 3] }
      - { A: "[0.2 1; 0.35 1]", B: [1.1, 3] }
  actual: { A: "[0.2 1.015; 0.2825 1]", B: [1.08, 3] }

blocks:
  noise: { type: source.expression, value: "0.1 * [sin(k + 1), cos(2 k + 1)]" }
  plant: { type: plant.linear, model: actual, x0: [18, -18] }
  mpc:
    type: mpc.adaptive-tube
    model: uncertain
    Q: Q
    R: R
    horizon: 10
    constraints: &limits { x: 20, u: 10 }
    disturbance: 0.1
  cost: { type: monitor.cost, Q: Q, R: R }
  limits: { type: monitor.constraints, constraints: *limits }

wires:
  - noise.y -> plant.w
  - plant.x -> mpc.x, cost.x, limits.x
  - mpc.u -> plant.u, cost.u, limits.u

cases:
  every-step: { blocks.mpc.threshold: 0 }                  # as the paper updates
  riccati: { blocks.mpc.threshold: 0, blocks.mpc.terminalFactor: 1 }
  no-learning: { blocks.mpc.learning: false, blocks.mpc.terminalFactor: 1 }
  fixed-sets: { blocks.mpc.learning: false, blocks.mpc.terminalFactor: 1, blocks.mpc.stagewise: false }
  two-terms: { blocks.mpc.tubeTerms: 2, blocks.mpc.terminalFactor: 1, clock.steps: 1 }
  printed-plant: { models.actual.A: "[0.2 1.015; -0.2825 1]", clock.steps: 5 }
  rigid: { blocks.mpc.type: mpc.rigid-tube }
  homothetic: { blocks.mpc.type: mpc.homothetic-tube }

# The paper gives plots alone, in which it costs less than a tube with fixed sets; `fixed-sets` imitates that one. The values
# are from an independent implementation on CVXOPT.
expect:
  - { signal: mpc.cost, k: 0, value: 173706.01, relative: 1e-5 }
  - { signal: mpc.u, k: 0, value: 8.80383, relative: 1e-5 }
  - { signal: mpc.volume, k: 1, value: 0.000421, relative: 2e-3 }    # given to three digits
  - { signal: mpc.estimate, k: 1, value: [0.2, 1.015533, 1.079289, 0.280101, 1, 3], relative: 1e-5 }
  - { signal: mpc.cost, k: 1, value: 1998.36, relative: 1e-3 }
  - { signal: mpc.u, k: 1, value: -5.32891, relative: 1e-3 }
  - { metric: cost.total, value: 937.433, relative: 1e-3 }
  - { metric: mpc.backups, value: 0 }
  - { metric: mpc.breaches, value: 0 }
  - { metric: mpc.brokenAssumptions, value: 0 }
  - { metric: limits.violations, value: 0 }
  - { case: every-step, metric: mpc.updates, value: 19 }
  - { case: every-step, metric: cost.total, value: 937.433, relative: 1e-3 }
  - { case: riccati, signal: mpc.cost, k: 0, value: 155088.15, relative: 1e-5 }
  - { case: riccati, signal: mpc.cost, k: 1, value: 37118.2, relative: 1e-3 }
  - { case: riccati, signal: mpc.u, k: 1, value: -5.38557, relative: 1e-3 }
  - { case: riccati, metric: mpc.backups, value: 19 }
  - { case: riccati, metric: cost.total, value: 962.032, relative: 1e-3 }
  - { case: no-learning, signal: mpc.cost, k: 1, value: 131044.0, relative: 1e-3 }
  - { case: no-learning, metric: cost.total, value: 1013.423, relative: 1e-3 }
  - { case: fixed-sets, signal: mpc.cost, k: 0, value: 160604.85, relative: 1e-5 }
  - { case: fixed-sets, metric: cost.total, value: 968.031, relative: 1e-3 }
  - { case: two-terms, signal: mpc.cost, k: 0, value: 82700.33, relative: 1e-5 }
  - { case: printed-plant, metric: mpc.brokenAssumptions, min: 1 }
  - { case: rigid, metric: limits.violations, value: 0 }
  - { case: homothetic, metric: limits.violations, value: 0 }
