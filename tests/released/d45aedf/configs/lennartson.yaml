# Lennartson, Middleton and Gustafsson (2012): the H∞ norm of one resonant plant by four LMIs
# that are equal on paper, as the sampling period shrinks.
title: Shift and delta operator LMIs (Lennartson et al. 2012)

experiments:
  sampling-sweep:
    kind: sampling
    title: Four formulations against the sampling period
    plant: &plant {num: [12], den: [1, 1.6, 5.68, 6.28, 5.2, 4]}   # (s+1)(s²+0.2s+1)(s²+0.4s+4)
    sweep:
      h: {from: 1, to: 1e-16, per_decade: 8}
    timeout: 10
    solver_settings:
      scs: {timeout: 2}   # it takes far longer on a few of these
    quick:
      sweep:
        h: {from: 1, to: 1e-16, per_decade: 1}
    published:
      values: {epsilon_s: 2e-17}
      claims:
        delta-accurate: {published: 1e-7, expect: reproduced}
        delta-every-solver: varies
        scaled-slope: {published: -1, expect: reproduced}
        scaled-constant: {published: 2e-17, expect: reproduced}
        scaled-practical: {published: 1e-7, expect: reproduced}
        shift-first: reproduced
        difference-alike: reproduced
        solvers-differ: {published: "h = 1e-6 to 0.0035", expect: reproduced}
        practical-failure: {published: 0.001, expect: reproduced}
        sdpa-breakdown: {published: 0.0035, expect: not-reproduced}
        sdpa-accuracy: {published: 1e-7, expect: varies}
        ill-conditioned: reproduced

  # Clarabel rescales a problem before it solves, which hides much of what the paper saw.
  equilibration:
    kind: sampling
    title: Clarabel with and without equilibration, minimising γ² or γ
    plant: *plant
    sweep:
      objective: [gamma-squared, gamma]
      h: {from: 1, to: 1e-16, per_decade: 8}
    solvers:
      - clarabel
      - {name: clarabel, label: clarabel-unequilibrated, options: {equilibrate_enable: false}}
    timeout: 10
    quick:
      sweep:
        h: {from: 1, to: 1e-16, per_decade: 1}
