# Peaucelle, Ebihara and Arzelier, "Robust H2 performance of discrete-time periodic systems: LMIs
# with reduced dimensions" (2008). experiments/peaucelle.md explains every key.
title: Robust performance of periodic systems (Peaucelle et al.)

timeout: 20
solver_settings:
  clarabel: {timeout: 120}
  # SCS stalls on these LMIs. Its own limit makes it hand over the point that it has reached.
  scs: {options: {time_limit_secs: 1}}

definitions:
  # THIS PLANT IS A STAND-IN. The paper takes its plant from Farges et al. (2007) and prints only
  # the three gains, so its numbers cannot be reproduced. If you have that source, put its closed
  # loop here and delete the line `stand_in`.
  example: &example
    kind: periodic
    stand_in: true
    plant:
      uncertain: {alpha: [-0.01, 0.01], beta: [0, 1]}
      period: # A + B_u K, with the paper's K3, K1 and K2 in turn
        - A:
            - [1 - alpha - 4.9538 * (beta + 1) / 2, 2 - 3.6797 * (beta + 1) / 2]
            - [2.5 - 4.9538, 3 - 3.6797]
          B: [[1], [1]]
          C: [[1, 0]]
        - A:
            - [-3 - alpha + 0.0167, 2 - 0.0175]
            - [-3 + 0.0167 * beta, 3 - 0.0175 * beta]
          B: [[1], [1]]
          C: [[1, 0]]
        - A:
            - [-1 - alpha + 0.8495, 2 - 2.6782]
            - [0.5 - 0.8495 * (3 * beta + 2) / 10, 2.6782 * (3 * beta + 2) / 10]
          B: [[1], [-0.5]]
          C: [[1, 0]]

experiments:
  one-period:
    <<: *example
    title: Bounds over one period (Tables 1 and 2)
    methods: [quadratic, farges-zero, farges, noncausal, dynamic, static, zero]
    sweep:
      norm: [h2, hinf]
      form: [plain, conditioned]
      instant: [0, 1, 2]
    quick:
      sweep: {instant: [0]}
      solver_settings: &hurried {scs: {options: {time_limit_secs: 0.1}}}
    published:
      values:
        worst_case: 6.8430
        bounds: # H2: method, representative instant, repeats, bound, variables, rows
          - [quadratic, 0, 1, 19.8482, 25, 45]
          - [farges-zero, 0, 1, 9.7155, 73, 99]
          - [farges, 0, 1, 7.7257, 103, 99]
          - [noncausal, 0, 1, 7.1730, 127, 57]
          - [dynamic, 0, 1, 7.4646, 109, 57]
          - [static, 0, 1, 8.3482, 91, 57]
          - [zero, 0, 1, 13.2156, 73, 57]
          - [noncausal, 1, 1, 7.4100, 127, 57]
          - [dynamic, 1, 1, 8.1173, 109, 57]
          - [static, 1, 1, 8.2347, 91, 57]
          - [zero, 1, 1, 11.8943, 73, 57]
          - [noncausal, 2, 1, 7.4003, 127, 57]
          - [dynamic, 2, 1, 8.1236, 109, 57]
          - [static, 2, 1, 8.2607, 91, 57]
          - [zero, 2, 1, 10.4779, 73, 57]
      claims:
        table-values: {published: Tables 1 and 2, expect: not-tested}
        bounds-hold: {expect: reproduced}
        slack-order: {expect: reproduced}
        proposition-order: {published: "19.85, 9.72, 7.73", expect: reproduced}
        restricted-farges-lower: {expect: not-reproduced}
        quadratic-above-zero: {published: 19.85 against 13.22, expect: reproduced}
        farges-unordered: {published: 7.17 < 7.73 < 8.35, expect: reproduced}
        instant-matters: {published: "γ_nc from 7.17 to 7.41", expect: reproduced}
        slack-variables: {published: "127, 109, 91, 73", expect: reproduced}
        slack-rows: {published: 57, expect: not-reproduced}
        proposition-sizes: {published: "25/45, 73/99, 103/99", expect: not-reproduced}
        fewer-rows-than-farges: {published: 57 against 99, expect: reproduced}

  repeated:
    <<: *example
    title: The period repeated (Table 3)
    methods: [noncausal, dynamic]
    parameters: {instant: 2}
    sweep:
      norm: [h2, hinf]
      form: [plain, conditioned]
      repeats: [1, 2, 3, 4]
    quick:
      sweep: {norm: [h2], form: [conditioned], repeats: [1, 2]}
      solver_settings: *hurried
    published:
      values:
        worst_case: 6.8430
        bounds:
          - [noncausal, 2, 1, 7.4003, 127, 57]
          - [noncausal, 2, 2, 6.9470, 385, 93]
          - [noncausal, 2, 3, 6.8837, 787, 129]
          - [noncausal, 2, 4, 6.8641, 1333, 165]
          - [dynamic, 2, 1, 8.1236, 109, 57]
          - [dynamic, 2, 2, 7.9398, 295, 93]
          - [dynamic, 2, 3, 8.1027, 571, 129]
          - [dynamic, 2, 4, 8.1610, 937, 165]
      claims:
        table-values: {published: Table 3, expect: not-tested}
        noncausal-converges: {published: "7.4003, 6.9470, 6.8837, 6.8641", expect: reproduced}
        dynamic-does-not: {published: "8.1236, 7.9398, 8.1027, 8.1610", expect: reproduced}
        slack-variables: {published: "127 to 1333, 109 to 937", expect: reproduced}
        slack-rows: {published: "57, 93, 129, 165", expect: not-reproduced}

  repeated-static:
    <<: *example
    title: The period repeated, with static and zero slack variables
    methods: [static, zero]
    parameters: {instant: 2, form: conditioned}
    sweep: {repeats: [1, 2, 3, 4]}
    solvers: [clarabel]
    quick: skip
    published:
      claims:
        static-and-zero-do-not: {expect: reproduced}

  box:
    <<: *example
    title: The norms over the box of parameters
    methods: [nominal]
    grid: {alpha: 9, beta: 21}
    sweep: {norm: [h2, hinf]}
    solvers: [clarabel]
    quick: {grid: {alpha: 3, beta: 6}}
    published:
      claims:
        nominal-exact: {expect: reproduced}

  # The two plants below are our own counterexamples, and have nothing to do with the stand-in.
  varying-sizes:
    kind: periodic
    title: A known plant with 2, 1 and 3 states, on which γ_q is below γ_z
    plant:
      period:
        - {A: "[0.5 1]", B: 1, C: "[1 0]", D: 0.5}
        - {A: "[0.4; -0.6; 1]", B: "[1 0; 0 1; 0.5 0]", C: "[1; 2]", D: "[0 1; 0 0]"}
        - {A: "[0.5 0 0.3; -0.2 0.4 -0.5]", B: "[0; 1]", C: "[1 -1 0]", D: 0}
    methods: [stability, nominal, quadratic, zero]
    sweep: {instant: [0, 1, 2]}
    published:
      claims:
        stability-exact: {expect: reproduced}
        nominal-exact: {expect: reproduced}
        quadratic-above-zero: {expect: not-reproduced}

  repeat-raises:
    kind: periodic
    title: A polytope on which a repeat raises γ_nc
    plant:
      vertices:
        - period:
            - {A: "[0.5 0.6; -0.4 0.3]", B: "[1; 0]", C: "[1 0]", D: 0}
            - {A: "[0.2 -0.8; 0.7 0.4]", B: "[0; 1]", C: "[1 1]", D: 0.5}
        - period:
            - {A: "[-0.3 0.9; 0.2 0.6]", B: "[1; 0.5]", C: "[1 0.5]", D: 0}
            - {A: "[0.6 0.3; -0.5 0.8]", B: "[0.5; 1]", C: "[0 1]", D: 0.2}
    methods: [noncausal]
    parameters: {form: conditioned}
    sweep: {repeats: [1, 2, 3]}
    quick: {sweep: {repeats: [1, 2]}}
    published:
      claims:
        repeats-lower-noncausal: {expect: not-reproduced}
