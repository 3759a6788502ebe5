# Peaucelle, Ebihara and Arzelier, "Robust H2 performance of discrete-time periodic systems: LMIs
# with reduced dimensions" (2008). docs/kinds/periodic.md explains every key.
title: Robust performance of periodic systems (Peaucelle et al. 2008)

timeout: 60
solver_settings:
  # SCS stalls on these LMIs. Its own limit makes it hand over the point that it has reached.
  scs: {options: {time_limit_secs: 1}}

definitions:
  # The paper prints the gains K and the sizes, but not its plant. This one is recovered from the
  # tables: a few entries were fitted to Tables 1 and 2, and Table 3 was not used.
  closed-loop: &closed-loop # A + B_u K with K3, K1 and K2 in turn; w enters as u does
    - A:
        - [1 - alpha - 4.9538 * (beta + 1) / 2, 2 - 3.6797 * (beta + 1) / 2]
        - [2.5 - 4.9538, 3 - 3.6797]
      B: [[(beta + 1) / 2], [1]]
      C: [[1, 0]]
    - A:
        - [-3 - alpha + 0.0167, 2 - 0.0175]
        - [-3 + 0.0167 * beta, 3 - 0.0175 * beta]
      B: [[1], [beta]]
      C: [[1, 0]]
    - A:
        - [-1 - alpha + 0.8495, 2 - 2.6782]
        - [0.5 - 0.8495 * (beta + 4) / 10, 2.6782 * (beta + 4) / 10]
      B: [[1], [-(beta + 4) / 10]]
      C: [[1, 0]]
  example: &example
    kind: periodic
    plant:
      uncertain: {alpha: [-0.01, 0.01], beta: [0, 1]}
      period: *closed-loop
  feedback: &feedback
    kind: design
    parameters: {objective: h2}
    solvers: [clarabel]
    prove: false # a design solves several SDPs, so the worst case of its loop is proved instead
  signals: &signals {B1: "[1 0; 0 1]", B2: "[0; 1]", C1: "[1 0; 0 1; 0 0]", D12: "[0; 0; 1]"}
  table-3: &table-3
    worst_case: 6.8430
    bounds: # H2: method, representative instant, repeats, bound, variables, rows
      - [noncausal, 2, 1, 7.4003, 127, 57]
      - [noncausal, 2, 2, 6.9470, 385, 93]
      - [noncausal, 2, 3, 6.8837, 787, 129]
      - [noncausal, 2, 4, 6.8641, 1333, 165]
      - [dynamic, 2, 1, 8.1236, 109, 57]
      - [dynamic, 2, 2, 7.9398, 295, 93]
      - [dynamic, 2, 3, 8.1027, 571, 129]
      - [dynamic, 2, 4, 8.1610, 937, 165]

experiments:
  one-period:
    <<: *example
    title: Bounds over one period (Tables 1 and 2)
    methods: [quadratic, farges-zero, farges, noncausal, dynamic, static, zero]
    sweep:
      form: [plain, conditioned]
      instant: [0, 1, 2]
    quick:
      sweep: {instant: [0]}
      solvers: [clarabel, scs]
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
        table-values: {published: Tables 1 and 2, expect: reproduced, revision: 2}
        worst-case: {published: 6.8430, expect: not-tested, revision: 2}
        bounds-hold: {expect: reproduced, revision: 2}
        slack-order: {expect: reproduced, revision: 2}
        noncausal-improves: {published: 7.1730 against 7.7257, expect: reproduced}
        proposition-order: {published: "7.73, 9.72, 19.85", expect: reproduced, revision: 2}
        farges-unordered: {published: 7.17 < 7.73 < 8.35, expect: reproduced, revision: 2}
        instant-matters: {published: "γ_nc from 7.17 to 7.41", expect: reproduced, revision: 2}
        fewer-rows-than-farges: {published: 57 against 99, expect: reproduced, revision: 2}
        less-time-than-farges: varies
        conditioning-helps: varies
        slack-variables: {published: "127, 109, 91, 73", expect: reproduced, revision: 2}

  repeated:
    <<: *example
    title: The period repeated (Table 3)
    methods: [noncausal, dynamic, static, zero]
    parameters: {instant: 2, form: conditioned}
    sweep: {repeats: [1, 2, 3, 4]}
    solvers: [clarabel]
    quick: {sweep: {repeats: [1, 2]}, prove: false, solver_settings: *hurried}
    published:
      values: *table-3
      claims:
        table-values: {published: Table 3, expect: reproduced, revision: 2}
        bounds-hold: {expect: reproduced, revision: 2}
        noncausal-converges:
          {published: "7.4003, 6.9470, 6.8837, 6.8641", expect: reproduced, revision: 2}
        dynamic-does-not:
          {published: "8.1236, 7.9398, 8.1027, 8.1610", expect: reproduced, revision: 2}
        static-and-zero-do-not: {expect: reproduced, revision: 2}

  repeated-plain:
    <<: *example
    title: The LMIs of Table 3 as the paper writes them
    methods: [noncausal, dynamic]
    parameters: {instant: 2}
    sweep: {repeats: [1, 2, 3, 4]}
    solvers: [clarabel]
    timeout: 120
    prove: false # it is here for its sizes, and `repeated` proves the same bounds
    quick: skip
    published:
      values: *table-3
      claims:
        slack-variables: {published: "127 to 1333, 109 to 937", expect: reproduced, revision: 2}

  hinf:
    <<: *example
    title: The same bounds on the H∞ norm
    methods: [quadratic, farges-zero, farges, noncausal, dynamic, static, zero]
    parameters: {norm: hinf, form: conditioned}
    sweep: {instant: [0, 1, 2]}
    solvers: [clarabel]
    quick: {sweep: {instant: [0]}, prove: false, solver_settings: *hurried}
    published:
      claims:
        bounds-hold: {expect: reproduced, revision: 2}
        slack-order: {expect: reproduced, revision: 2}

  stability:
    kind: periodic
    title: Robust stability as the range of α, ±reach, grows
    plant:
      uncertain: {alpha: [-reach, reach], beta: [0, 1]}
      period: *closed-loop
    methods:
      [stability-quadratic, stability-noncausal, stability-dynamic, stability-static,
       stability-zero]
    parameters: {form: conditioned}
    sweep:
      reach: {from: 0.01, to: 0.036, count: 27}
    solvers: [clarabel]
    quick: {sweep: {reach: [0.01, 0.036]}, prove: false, solver_settings: *hurried}
    published:
      claims:
        robust-stability: reproduced

  box:
    <<: *example
    title: The members of the box of parameters
    methods: [nominal, nominal-separate]
    grid: {alpha: 5, beta: 11}
    sweep: {norm: [h2, hinf]}
    solvers: [clarabel]
    quick: {grid: {alpha: 2, beta: 3}}
    published:
      claims:
        nominal-exact: {expect: reproduced, revision: 2}
        lemma-3: reproduced

  apart:
    <<: *example
    title: The example with (10) to (13) merged, and kept apart
    methods: &apart [zero, zero-separate, farges-zero, noncausal, noncausal-separate]
    parameters: {form: conditioned}
    sweep: {instant: [0, 1, 2]}
    solvers: [clarabel]
    quick: {sweep: {instant: [0]}, prove: false, solver_settings: *hurried}
    published:
      claims:
        merging-explains-zero: reproduced

  # The plants below are our own.
  vertices:
    kind: periodic
    title: The size of the LMIs against the number of vertices
    random: {count: 1, families: [dense], period: 3, states: [2, 4], vertices: [2, 8, 16]}
    methods: [farges, noncausal]
    solvers: [clarabel, csdp, cvxopt, sdpa]
    optional: [csdp, cvxopt, sdpa]
    quick:
      random: {states: [2], vertices: [2, 4]}
      solvers: [clarabel]
      prove: false
    published:
      claims:
        size-formulas: reproduced
        fewer-rows-than-farges: {expect: reproduced, revision: 2}
        fewer-variables-than-farges: not-reproduced
        fewer-rows-can-take-longer: varies

  varying-sizes:
    kind: periodic
    title: A known plant with 2, 1 and 3 states, on which γ_q is below γ_z
    plant:
      period:
        - {A: "[0.5 1]", B: 1, C: "[1 0]", D: 0.5}
        - {A: "[0.4; -0.6; 1]", B: "[1 0; 0 1; 0.5 0]", C: "[1; 2]", D: "[0 1; 0 0]"}
        - {A: "[0.5 0 0.3; -0.2 0.4 -0.5]", B: "[0; 1]", C: "[1 -1 0]", D: 0}
    methods: [stability, nominal, nominal-separate, quadratic, zero]
    sweep: {instant: [0, 1, 2]}
    published:
      claims:
        stability-exact: {expect: reproduced, revision: 2}
        nominal-exact: {expect: reproduced, revision: 2}
        lemma-3: reproduced
        quadratic-above-zero:
          {published: "always; 13.22 against 19.85 on its example", expect: not-reproduced,
           revision: 2}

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
    methods: [noncausal, noncausal-separate]
    parameters: {form: conditioned}
    sweep: {repeats: [1, 2]}
    published:
      claims:
        repeat-can-raise: {expect: reproduced, revision: 2}
        merging-explains-rise: reproduced

  random:
    kind: periodic
    title: Random polytopes of four vertices, family by family
    random: {count: 8, families: [dense, one-entry, near-unstable], period: 3, vertices: [4]}
    methods: [quadratic, farges, noncausal, zero]
    parameters: {form: conditioned}
    solvers: [clarabel]
    quick: {random: {count: 1, vertices: [2]}, prove: false, solver_settings: *hurried}
    published:
      claims:
        bounds-hold: {expect: reproduced, revision: 2}

  apart-random:
    kind: periodic
    title: Random polytopes with (10) to (13) merged, and kept apart
    random: {count: 8, families: [dense, one-entry, near-unstable], period: 2}
    methods: *apart
    parameters: {form: conditioned}
    sweep: {repeats: [1, 2]}
    solvers: [clarabel]
    quick: {random: {count: 1, families: [dense]}, prove: false, solver_settings: *hurried}
    published:
      claims:
        merging-explains-zero: reproduced
        merging-explains-rise: reproduced

  # Periodic state feedback, which the paper leaves open. The next two plants were picked from
  # about 430 draws for a large gain from memory. The random ones after them were not picked.
  feedback-constant:
    <<: *feedback
    title: Periodic gains for a constant polytope, picked for its gain from memory
    plant:
      dt: true
      vertices:
        - {<<: *signals, A: "[0 1; -1 -0.5]"}
        - {<<: *signals, A: "[0 1; 0.5 -1.5]"}
    methods: [lmi, hybrid]
    sweep: {period: [1, 2, 3], memory: [false, true]}
    quick: {sweep: {period: [2]}, solver_settings: *hurried}
    published:
      claims:
        memory-can-beat-tuning: reproduced

  feedback-periodic:
    <<: *feedback
    title: Periodic gains for a polytope of period 2, picked for its gain from memory
    plant:
      dt: true
      vertices:
        - period: [{<<: *signals, A: "[0 1; -1 1]"}, {<<: *signals, A: "[0 1; -1 -1]"}]
        - period: [{<<: *signals, A: "[0 1; 0.5 2]"}, {<<: *signals, A: "[0 1; 0.5 0.5]"}]
    methods: [lmi, hybrid]
    sweep: {period: [2, 4], memory: [false, true]}
    quick: skip
    published:
      claims:
        memory-can-beat-tuning: reproduced

  feedback-random:
    <<: *feedback
    title: Periodic gains by LMIs for random polytopes of period 2
    random: &drawn {count: 24}
    methods: [lmi]
    sweep: {period: [2, 4], memory: [false, true]}
    quick: {random: {count: 1}, solver_settings: *hurried}
    published:
      claims:
        memory-lowers-bound: reproduced
        memory-and-tuning-each-win: reproduced

  feedback-random-tuned:
    <<: *feedback
    title: Tuned gains without memory for the same polytopes
    random: *drawn
    methods: [hybrid]
    parameters: {objective: h2, period: 2, memory: false}
    quick: {random: {count: 1}, solver_settings: *hurried}
    published: {paper: peaucelle}
