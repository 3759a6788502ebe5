# Lennartson, Middleton and Gustafsson (2012): the H∞ norm of one resonant plant by four LMIs
# that are equal on paper, as the sampling period shrinks.
title: Shift and delta operator LMIs (Lennartson et al. 2012)

timeout: 10
solver_settings:
  scs: {timeout: 1}   # it takes far longer on a few of these
  sedumi: {options: {eps: 1e-9}}   # as YALMIP sets it, through which the paper called it

experiments:
  sampling-sweep:
    kind: sampling
    title: Four formulations against the sampling period
    plant: &plant {num: [12], den: [1, 1.6, 5.68, 6.28, 5.2, 4]}   # (s+1)(s²+0.2s+1)(s²+0.4s+4)
    sweep:
      h: {from: 1, to: 1e-16, per_decade: 3}
    quick:
      sweep:
        h: {from: 1, to: 1e-16, per_decade: 1}
    published:
      values: {epsilon_s: 2e-17}
      claims:
        shift-first: {expect: reproduced, revision: 2}
        scaled-practical: {published: 1e-7, expect: reproduced, revision: 3}
        delta-accurate: {published: 1e-7, expect: reproduced, revision: 2}
        difference-alike: {expect: reproduced, revision: 2}
        not-cancellation: reproduced
        ill-conditioned: {expect: reproduced, revision: 2}
        rounding-errors: reproduced
        barrier-sensitive: reproduced
        scaled-slope: {published: -1, expect: reproduced, revision: 3}
        scaled-constant: {published: 2e-17, expect: reproduced, revision: 3}
        solvers-differ: {published: "h = 1e-6 to 0.0035", expect: reproduced, revision: 2}
        sedumi-slope: {published: -1, expect: varies}
        sedumi-accuracy: {published: 1e-8, expect: varies}
        sdpa-breakdown: {published: 0.0035, expect: varies, revision: 2}
        sdpa-accuracy: {published: 1e-7, expect: varies, revision: 2}
        practical-failure: {published: "h = 0.0035 and 0.001", expect: varies, revision: 2}
        rounding-limit: reproduced
        false-optima: {expect: varies, revision: 2}

  # Clarabel rescales a problem before it solves, which hides much of what the paper saw.
  equilibration:
    kind: sampling
    title: Clarabel with and without equilibration, minimising γ² or γ
    plant: *plant
    methods: [shift, delta, plug-ins]
    sweep:
      objective: [gamma-squared, gamma]
      h: {from: 1, to: 1e-16, per_decade: 2}
    solvers:
      - clarabel
      - {name: clarabel, label: clarabel-unequilibrated, options: {equilibrate_enable: false}}
    quick:
      sweep:
        h: [1e-2, 1e-4, 1e-6, 1e-8, 1e-10, 1e-12]
    published:
      claims:
        rescaling-hides: reproduced

  # These plants are our own: a lag and two resonances, as the paper's has.
  family:
    kind: sampling
    title: The four formulations on damped, lightly damped and stiff plants
    random: {count: 4}
    sweep:
      h: [1e-3, 1e-5, 1e-7, 1e-9, 1e-11, 1e-13, 1e-15]
    solver_settings:
      scs: {options: {max_iters: 5000}}   # or it runs into its time limit on many
      sedumi: {options: {eps: 1e-9}}
    quick:
      random: {count: 1}
      solvers: [clarabel]
      prove: false
    published:
      claims:
        scaling-outlasts: {expect: varies, revision: 2}
        light-damping-fails: varies
        damping-matters: {expect: reproduced, revision: 2}

  # The plants of `family` are in companion form, where I + hA has one rounded diagonal entry.
  realisations:
    kind: sampling
    title: The same plants in four realisations
    random: {count: 4}
    sweep:
      realisation: [companion, cascade, modal, balanced]
      h: [1e-5, 1e-7, 1e-9, 1e-11, 1e-13, 1e-15]
    methods: [shift, scaled]
    solvers: [clarabel]
    prove: false
    quick: skip
    published:
      claims:
        outlasts-in-any-form: varies
        realisation-matters: reproduced
