# Mehrmann and Petkov (2005): discrete-time H∞ controllers from Riccati equations and from LMIs,
# each judged on its own closed loop. docs/kinds/synthesis.md explains every key.
# Wherever methods are compared, `verification` holds them to one rule: with `loop` each verifies
# its closed loop before it hands a controller over, and with `none` no method does.
title: Riccati against LMI synthesis (Mehrmann and Petkov 2005)

timeout: 20
optional: [slicot, cvxopt, sdpa, csdp]
solver_settings:
  scs: {options: {max_iters: 5000}}   # it takes 50,000 and more over the order reduction

definitions:
  # Two poles come within alpha of the unit circle; beta scales D12, and eta scales D21.
  example-2: &example-2
    dt: true
    A:
      - [0.2, 0, 0, 0, 0, 0, 0, 0]
      - [0, 0.3, 0, 0, 0, 0, 0, 0]
      - [0, 0, 0.4, 0, 0, 0, 0, 0]
      - [0, 0, 0, 0.5, 0, 0, 0, 0]
      - [0, 0, 0, 0, 0.6, 0, 0, 0]
      - [0, 0, 0, 0, 0, 0.7, 0, 0]
      - [0, 0, 0, 0, 0, 0, 1 - alpha, 0]
      - [0, 0, 0, 0, 0, 0, 0, -1 + alpha]
    B1: "[0.1 0 0; 0 -0.1 0; 0 0 0.1; 0 0 0; 0 0 0; 0 0 0; 0 0 0; 0 0 0]"
    B2: "[0 0; 0 0; 0 0; 0 0; 0 0; 0 0; 1 0; 0 1]"
    C1: "[1 0 0 0 0 0 0 0; 0 -1 0 0 0 0 0 0; 0 0 1 0 0 0 0 0]"
    C2: "[0 0 0 0 0 0 1 0; 0 0 0 0 0 0 0 1]"
    D11: "[0.1 0 0; 0 0.1 0; 0 0 0.1]"
    D12: [[0, 0], [beta, 0], [0, beta]]
    D21: [[0, eta, 0], [0, 0, eta]]
    D22: "[0 0; 0 0]"

experiments:
  example-1:
    kind: synthesis
    title: Example 1, whose optimum is zero
    plant:
      dt: true
      A: [[2.1, -1, 1], [4, -1.8, 2], [-2, 1, -0.7]]   # A(1,1) is -2.1 in our copy
      B: [[-1, -1], [-2, -2], [1, 1]]
      C: [[-2, 1, -1], [-2, 1, -1]]
      D: [[1, 1], [1, 0]]
      nmeas: 1
      ncon: 1
    parameters: {verification: loop}
    published:
      optimum: 0
      values:
        claimed: {riccati: 2.2e-8, riccati-lmi: 0.0033, lmi: 2.3563e-12, bilinear: 1.4901e-8}
      claims:
        static-gain: {published: -1, expect: reproduced, revision: 2}
        pair-least-accurate: {published: 0.0033, expect: not-tested, revision: 2}

  alpha:
    kind: synthesis
    title: Example 2 against α (Table 1, Figs. 1 to 8 and 11)
    plant: *example-2
    sweep:
      alpha: &alphas {from: 1e-12, factor: 2, count: 30}
    parameters: {beta: 1, eta: 1, condition_gamma: 0.3, verification: loop}
    quick:
      sweep:
        alpha: &few-alphas [1e-12, 4e-12, 1.28e-10, 1.6384e-8, 2.68435456e-4]
      prove: false
    published:
      optimum: 9/40
      values:
        iterations: # alpha, iterations
          [[1e-12, 16], [2e-12, 16], [4e-12, 16], [8e-12, 16], [1.64e-8, 23], [3.28e-8, 24],
           [6.55e-8, 21], [1.31e-7, 20], [2.62e-7, 19], [5.24e-7, 19], [1.05e-6, 18],
           [2.10e-6, 17], [4.19e-6, 15], [8.39e-6, 16], [1.68e-5, 17], [3.36e-5, 16],
           [6.71e-5, 17], [1.34e-4, 17], [2.68e-4, 16], [5.37e-4, 15]]
      claims:
        lmi-more-reliable: {expect: reproduced, revision: 3}
        pair-as-reliable: varies
        pair-behind: varies
        drop-without-limit: {published: [1e-8, 1e-7], expect: varies}
        lmi-unaffected: reproduced
        condition-alpha: {published: -1, expect: reproduced}
        underestimates: reproduced
        bilinear-fails: {expect: not-tested, revision: 2}
        sudden-drop: {published: [1e-8, 1e-7], expect: not-tested, revision: 2}
        lmi-steady: not-tested
        iteration-peak: {published: 3.28e-8, expect: not-tested, revision: 2}
        hybrid-near-optimum: varies

  alpha-unverified:
    kind: synthesis
    title: Example 2 against α, where no method verifies its controller
    plant: *example-2
    sweep:
      alpha: *alphas
    parameters: {beta: 1, eta: 1, condition_gamma: 0.3, verification: none}
    methods: &compared [riccati, riccati-lmi, lmi, slicot, plug-ins]
    solvers: [clarabel]
    prove: false   # the SDPs are those of `alpha`
    quick:
      sweep:
        alpha: *few-alphas
    published:
      optimum: 9/40
      claims:
        entirely-wrong: reproduced
        steady-gains: {expect: varies, revision: 2}
        silent-failure: reproduced

  radius:
    kind: synthesis
    title: The least γ of the LMIs under a limit on R and S (beside Fig. 1)
    plant: *example-2
    sweep:
      radius: {from: 1e4, to: 1e9, per_decade: 2}
      alpha: {from: 1e-10, to: 1e-5, per_decade: 1}
    parameters: {beta: 1, eta: 1}
    methods: [lmi-radius]
    timeout: 120
    quick: skip
    published:
      optimum: 9/40
      claims:
        radius-explains-drop: reproduced

  near-optimum:
    kind: synthesis
    title: The Riccati equations of Example 2 as γ nears the optimum
    plant: *example-2
    sweep:
      condition_gap: {from: 1e-8, to: 1, per_decade: 1}
    parameters: {alpha: 0.1, beta: 1, eta: 1}
    methods: [riccati, slicot]
    quick:
      sweep:
        condition_gap: [1e-8, 1]
    published:
      optimum: 9/40
      claims:
        condition-gamma: reproduced

  alpha-dense:
    kind: synthesis
    title: Example 2 for α from 1e-8 to 1e-7 (Figs. 9 and 10)
    plant: *example-2
    sweep:
      alpha: {from: 1e-8, to: 1e-7, count: 19}
    methods: [riccati, slicot, plug-ins]
    parameters: {beta: 1, eta: 1, condition_gamma: 0.3}
    quick: skip
    published:
      optimum: 9/40
      claims:
        z-sensitive: {expect: not-tested, revision: 2}

  beta:
    kind: synthesis
    title: Example 2 against β (Table 2, Figs. 12 to 14 and 22 to 31)
    plant: *example-2
    sweep:
      beta: &small [1e-7, 1.6e-7, 2.5e-7, 5e-7,
                    1e-6, 2e-6, 4e-6, 8e-6, 1.6e-5, 3.2e-5, 6.4e-5, 1.28e-4, 2.56e-4, 5.12e-4]
    parameters: {alpha: 1e-4, eta: 1, condition_gamma: 0.3, verification: loop}
    quick:
      sweep:
        beta: [1e-6, 6.4e-5, 5.12e-4]
      solvers: [clarabel]
      prove: false
    published:
      optimum: 9/40
      values:
        iterations: # beta, iterations
          [[1e-6, 35], [2e-6, 35], [4e-6, 35], [8e-6, 49], [1.6e-5, 53], [3.2e-5, 61],
           [6.4e-5, 37], [1.28e-4, 37], [2.56e-4, 49], [5.12e-4, 41]]
      claims:
        lmi-more-reliable: {expect: reproduced, revision: 3}
        pair-as-reliable: varies
        pair-behind: varies
        lmi-smaller: {published: 0.2667 against 0.29, expect: not-tested, revision: 3}
        condition-beta: {published: 1e16, expect: reproduced}
        gains-beta: {published: -1, expect: reproduced}
        riccati-stops: {published: 1e-6, expect: not-tested, revision: 3}
        lmi-limit: {published: 0.2667, expect: not-tested, revision: 2}
        pair-rises: {published: 0.29, expect: not-tested, revision: 2}
        iteration-peak-beta: {published: 3.2e-5, expect: not-tested}
        recovery-weak: {expect: varies, revision: 3}
        hybrid-near-optimum: varies

  beta-unverified:
    kind: synthesis
    title: Example 2 against β, where no method verifies its controller
    plant: *example-2
    sweep:
      beta: *small
    parameters: {alpha: 1e-4, eta: 1, condition_gamma: 0.3, verification: none}
    methods: *compared
    solvers: [clarabel]
    prove: false   # the SDPs are those of `beta`
    quick: skip
    published:
      optimum: 9/40
      claims:
        lmi-needs-verifying: varies

  eta:
    kind: synthesis
    title: Example 2 against η
    plant: *example-2
    sweep:
      eta: *small
    methods: *compared
    solvers: [clarabel]
    prove: false
    parameters: {alpha: 1e-4, beta: 1, condition_gamma: 0.3, verification: loop}
    quick: skip
    published:
      optimum: 9/40
      claims:
        lmi-more-reliable: {expect: reproduced, revision: 3}
        pair-as-reliable: varies
        pair-behind: varies
        gains-eta: {published: -1, expect: reproduced}

  singular:
    kind: synthesis
    title: Example 2 at α = η = 0, against β (Figs. 15 to 17)
    plant: *example-2
    sweep:
      beta: {from: 1e-14, factor: 4, count: 6}
    parameters: {alpha: 0, eta: 0, verification: loop}
    quick:
      sweep:
        beta: [1e-14]
      solvers: [clarabel]
      prove: false
    published:
      optimum: 4/15
      claims:
        singular-constant: {published: 0.2667, expect: reproduced, revision: 3}
        singular-needs-lmi: {expect: reproduced, revision: 3}
        pair-as-reliable: varies

  tolerance:
    kind: synthesis
    title: The singular plant against the tolerance (Figs. 18 to 21)
    plant: *example-2
    sweep:
      gamma_tol: {from: 1e-2, to: 1e-15, per_decade: 1}
    parameters: {alpha: 0, beta: 1e-14, eta: 0}
    methods: [lmi]
    solvers: [clarabel]
    quick: skip
    published:
      optimum: 4/15
      claims:
        smooth-in-tolerance: {expect: not-tested, revision: 2}
        gains-in-tolerance: not-tested
        order-changes: {expect: not-tested, revision: 2}

  # The paper does not say on which plant it sweeps the tolerance, so here is a regular one too.
  tolerance-regular:
    kind: synthesis
    title: A regular plant against the tolerance (Figs. 18 to 21)
    plant: *example-2
    sweep:
      gamma_tol: [1e-2, 1e-4, 1e-6, 1e-8, 1e-10, 1e-12]
    parameters: {alpha: 1e-2, beta: 1, eta: 1}
    methods: [lmi, plug-ins]
    solvers: [clarabel]
    quick: skip
    published:
      optimum: 9/40
      claims:
        smooth-in-tolerance: {expect: not-tested, revision: 2}
        gains-in-tolerance: not-tested
        order-changes: {expect: not-tested, revision: 2}

  # Is the LMI more sensitive than its problem? Example 1 has no relative condition number, since
  # its optimum is zero. The condition numbers bring their own proofs.
  sensitivity:
    kind: synthesis
    title: The sensitivity of the LMIs and of the optimum, on Example 2
    plant: *example-2
    sweep:
      alpha: [1e-1, 1e-3, 1e-5, 1e-7]
      realisation: &forms [companion, cascade, modal, balanced]
    parameters: {beta: 1, eta: 1, sensitivity: true}
    methods: [lmi]
    solvers: &four [clarabel, cvxopt, sdpa, csdp]
    prove: false
    quick: skip
    published:
      optimum: 9/40
      claims:
        lmi-more-sensitive: varies
        conditions-observed: varies
        ratio-no-better: varies

  sensitivity-norm:
    kind: sampling
    title: The sensitivity of the LMI and of the norm, on the plant of Lennartson et al.
    plant: {num: [12], den: [1, 1.6, 5.68, 6.28, 5.2, 4]}
    sweep: &periods
      h: [1e-1, 1e-5]
      realisation: *forms
    parameters: {sensitivity: true}
    methods: [shift, delta]
    solvers: *four
    prove: false
    quick: skip
    published:
      claims:
        lmi-more-sensitive: reproduced
        conditions-observed: reproduced

  # The plants below are our own.
  sensitivity-family:
    kind: sampling
    title: The sensitivity of the LMI and of the norm, on twelve plants like that one
    random: {count: 4}
    sweep: *periods
    parameters: {sensitivity: true}
    methods: [shift, delta]
    solvers: *four
    prove: false
    quick: skip
    published:
      claims:
        lmi-more-sensitive: reproduced
        conditions-observed: reproduced
        ratio-no-better: varies

  random:
    kind: synthesis
    title: Random plants, as drawn and balanced
    random: {count: 8, families: [regular, singular, unstable, badly-scaled]}
    sweep:
      states: [2, 3, 4]
      realisation: [given, balanced]
    parameters: {verification: loop}
    solvers: [clarabel]
    quick:
      random: {count: 1}
      sweep:
        states: [2]
      prove: false
    published:
      claims:
        scaling-decides: {expect: varies, revision: 2}
        hybrid-on-random: varies

  high-order:
    kind: synthesis
    title: The bilinear route at high order
    random: {count: 3, families: [regular, unstable, lightly-damped]}
    sweep:
      states: [8, 24, 48]
    methods: [riccati, bilinear]
    quick: skip
    published:
      claims:
        bilinear-high-order: varies

  order:
    kind: synthesis
    title: Time against the plant's order
    random: {count: 1, families: [regular]}
    sweep:
      states: [4, 6, 8, 12, 16, 20, 24, 32, 48, 64]
    parameters: {verification: loop}
    lmi_states: 24
    prove: false   # only the times are used
    solvers: [clarabel]
    timeout: 120
    quick: skip
    published:
      claims:
        lmi-dearer: {expect: reproduced, revision: 2}
        growth: {published: [3, 6], expect: varies}
