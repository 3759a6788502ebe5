# Hilhorst, Pipeleers, Oliveira, Peres and Swevers, "On extended LMI conditions for H2/H∞ control
# of discrete-time linear systems" (2014). docs/kinds/ explains every key.
title: Extended LMIs for robust and multi-objective control (Hilhorst et al.)

solver_settings:
  # On its defaults SCS takes seconds for each problem of Table 1.
  scs: {options: {max_iters: 2500}}
  # The paper called SeDuMi through YALMIP, which asks for this accuracy.
  sedumi: {options: {eps: 1e-9}}
timeout: 20

definitions:
  # A loop of two states, two inputs and three outputs, at the ends of its range.
  first: &first {A: "[1 1; -0.1 -0.33]", B: "[1 0; 0 0.5]", C: "[1 0; 0 1; -0.1 -0.83]", dt: true}
  second: &second
    A: "[0.5 1; -0.7 -0.66]"
    B: "[1 0; 1 0.5]"
    C: "[2 0; 0 1; -0.1 -0.83]"
    D: "[0 0; 1 0; 0 0]"
    dt: true

  # Section 4.2, with w = (w1, w2, w3, w4x, w4y) and z = (z1, z2, z3, z4) = (x1, u, x2, (x, u)).
  example: &example
    kind: multi-objective
    plant:
      dt: true
      A: "[2 0 1; 1 0.5 0; 0 1 -0.5]"
      B1: "[1 1 0 0 0; 0 0 0 1 0; 0 0 0 0 0]"
      B2: "[1; 0; 0]"
      C1: "[1 0 0; 0 0 0; 0 1 0; 1 0 0; 0 1 0; 0 0 1; 0 0 0]"
      D12: "[0; 1; 0; 0; 0; 0; 1]"
      C2: "[0 1 0]"
      D21: "[0 0 1 0 1]"
    channels:
      - {norm: hinf, inputs: [1], outputs: [1], bound: b}
      - {norm: hinf, inputs: [2], outputs: [2], bound: b}
      - {norm: hinf, inputs: [3], outputs: [3], bound: b}
      - {norm: h2, inputs: [4, 5], outputs: [4, 5, 6, 7], bound: mu}

experiments:
  lemmas-known:
    kind: norm
    title: Lemmas 1 to 8 on a known plant
    plant: *first
    published:
      claims:
        lemmas-exact: {expect: reproduced, revision: 3}

  lemmas-polytope:
    kind: norm
    title: Lemmas 1 to 8 on a polytope
    plant: {vertices: [*first, *second]}
    published:
      claims:
        hinf-lemmas-alike: {expect: reproduced, revision: 3}
        h2-lemmas-differ: {expect: reproduced, revision: 3}

  two-vertices:
    kind: state-feedback
    title: State feedback for one small polytope
    plant:
      dt: true
      ncon: 1
      vertices:
        - {A: "[1 1; 0 0.5]", B: "[1 0; 0 1]", C: "[1 0; 0 1; 0 0]", D: "[0 0; 0 0; 0 1]"}
        - {A: "[0.5 1; -0.5 1]", B: "[1 0; 1 2]", C: "[2 0; 0 1; 0 0]", D: "[0 0; 1 0; 0 1]"}

  table-1:
    kind: state-feedback
    title: State feedback for random contractive polytopes (Table 1, Fig. 1)
    random: &batch
      count: 100
      sizes: [[1, 5], [2, 4], [3, 3], [4, 2], [5, 1]]
      states: 4
      controls: 1
      vertices: 2
      family: contractive
    tie: 1e-4
    solvers: [clarabel]
    quick: {random: {count: 2}}
    published:
      values: &table
        table: # n_w, n_z, then [wins, gains found] for each method
          - {nw: 1, nz: 5, T10: [96, 100], T9: [4, 97], T10P: [96, 100], T9P: [4, 84]}
          - {nw: 2, nz: 4, T10: [88, 100], T9: [12, 96], T10P: [88, 98], T9P: [10, 81]}
          - {nw: 3, nz: 3, T10: [51, 100], T9: [49, 99], T10P: [61, 91], T9P: [30, 88]}
          - {nw: 4, nz: 2, T10: [30, 99], T9: [69, 99], T10P: [52, 93], T9P: [41, 81]}
          - {nw: 5, nz: 1, T10: [10, 99], T9: [90, 100], T10P: [31, 92], T9P: [61, 86]}
      claims:
        # Each is tested on this family and on the next, and needs the two to agree.
        t10-wins-with-many-outputs: {published: "96 and 88", expect: reproduced, revision: 3}
        t9-wins-with-many-inputs: {published: "69 and 90", expect: reproduced, revision: 3}
        wins-follow-sizes: {published: "96, 88, 51, 30, 10", expect: reproduced, revision: 3}
        gap-grows-with-sizes: {expect: reproduced, revision: 3}
        each-wins-sometimes: {published: "275 and 224", expect: reproduced, revision: 3}
        extended-below-shaping: {expect: reproduced, revision: 3}
        t10-wins-overall: {published: "275 against 224", expect: varies, revision: 3}
        bound-misleads: {expect: reproduced, revision: 2}
        feasible-together: {expect: varies, revision: 2}
        families-differ: reproduced

  hard-family:
    kind: state-feedback
    title: State feedback for polytopes that are only just stabilisable
    random: &hard {<<: *batch, family: hard}
    solvers: [clarabel]
    quick: {random: {count: 2}}
    published: {paper: hilhorst, values: *table}

  # The paper's own conditions. The port of SeDuMi is slow, so it gets the first half of the systems.
  table-1-printed:
    kind: state-feedback
    title: Table 1 on the paper's solver, with the H2 LMIs as printed
    random: {<<: *hard, count: 50}
    parameters: {form: printed}
    solvers: [clarabel, sedumi]
    optional: [sedumi]
    quick: skip
    published: {paper: hilhorst, values: *table}

  every-solver:
    kind: state-feedback
    title: The first systems of Table 1 on every solver
    random: {<<: *batch, count: 6}
    quick: {random: {count: 1, sizes: [[3, 3]]}}

  # Section 5's open problem, on the first systems of each size in each family.
  remedies:
    kind: state-feedback
    title: What conservatism costs on the contractive family
    random: {<<: *batch, count: 3}
    methods: &remedies [T9P, T10P, T9, T10, T9-scalar, T10-scalar, T9W, T10W, tuned]
    solvers: [clarabel]
    timeout: 120
    prove: false # Table 1 proves T9 and T10; here every method is held to its closed loop
    quick: {random: {count: 1, sizes: [[3, 3]]}}
    published:
      claims: # each is tested on this family and the next together
        vertex-w-beats-scalar: reproduced
        tuning-beats-remedies: reproduced

  remedies-hard:
    kind: state-feedback
    title: What conservatism costs on the hard family
    random: {<<: *hard, count: 3}
    methods: *remedies
    solvers: [clarabel]
    timeout: 120
    prove: false # Table 1 proves T9 and T10; here every method is held to its closed loop
    quick: skip
    published: {paper: hilhorst}

  trade-off:
    <<: *example
    title: The trade-off between μ and b, with μ-scaled LMIs (Fig. 2)
    sweep:
      b: [6.85, 6.9, 7, 7.1, 7.25, 7.5, 8, 9, 10.5, 12, 15, 20, 100]
    quick: {sweep: {b: [6.9, 7.1, 8, 12, 15, 1000]}, solvers: [clarabel], prove: false}
    published:
      values: {smallest_b: 6.87}
      claims:   # all but the last are tested on this scaling and on the next two
        extended-beat-shaping: {expect: reproduced, revision: 3}
        t12-less-conservative: {expect: reproduced, revision: 2}
        t12-lower-at-every-b: {expect: not-reproduced, revision: 3}
        same-for-large-b: {expect: reproduced, revision: 3}
        same-smallest-b: {expect: reproduced, revision: 3}

  trade-off-printed:
    <<: *example
    title: The same, with the H2 LMIs as printed and the H∞ LMIs scaled to match
    parameters: {form: printed, hinf_form: matched}
    sweep:
      b: [7.75, 8, 8.25, 8.5, 9, 10, 11, 12, 13.5, 15, 17, 20, 100]
    solvers: &two [clarabel, sedumi]
    optional: [sedumi]
    quick: {sweep: {b: [8.5, 12, 15, 100]}, solvers: [clarabel], prove: false}

  trade-off-literal:
    <<: *example
    title: The same, with the H2 LMIs as printed and bI in the H∞ LMIs, as in Lemma 8
    parameters: {form: printed, hinf_form: scaled}
    sweep:
      b: [55, 60, 70, 100, 130, 170, 250, 1000]
    solvers: [clarabel]
    quick: skip
    published: {paper: hilhorst}

  near-the-limit:
    <<: *example
    title: Just above the smallest b, with and without a margin on the LMIs
    sweep:
      margin: [0, 1e-6]
      b: [6.87, 6.9, 6.95]
    methods: [T12, dOGB02]
    solvers: *two
    optional: [sedumi]
    quick: skip

  smallest-b:
    <<: *example
    title: The smallest feasible b under each scaling
    sweep: {form: [scaled, printed], hinf_form: [scaled, matched]}
    parameters: {margin: 1e-6}
    quick: {solvers: [clarabel], prove: false}
    published:
      claims:
        smallest-b: {published: 6.87, expect: reproduced, revision: 3}
        extended-reach-lower-b: {expect: reproduced, revision: 3}
        scaling-matters: {expect: reproduced, revision: 2}

  # A scalar of our own kind. A search solves several SDPs, so its last point is checked instead.
  scalars:
    <<: *example
    title: A multiple of G for each channel
    methods: [T12-scalars, dOGB02-scalars]
    parameters: {margin: 1e-5}
    sweep:
      b: [6.5, 6.6, 6.75, 6.9, 7, 7.25, 7.5, 8, 9, 10.5]
    solvers: [clarabel]
    prove: false
    quick: {sweep: {b: [6.6, 8]}, methods: [T12-scalars]}
    published:
      claims:
        scalars-lower-mu: {expect: reproduced, revision: 2}
        scalars-lower-b: reproduced

  trade-off-tuned:
    <<: *example
    title: Tuned controllers of the same order along Fig. 2
    methods: [tuned]
    sweep:
      b: [7, 8, 10.5]
    timeout: 300
    prove: false
    quick: skip
    published:
      claims:
        tuning-lowers-trade-off: reproduced
