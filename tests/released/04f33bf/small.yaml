title: A small run
solvers: [clarabel, scs]
experiments:
  periods:
    kind: sampling
    plant: {num: [12], den: [1, 1.6, 5.68, 6.28, 5.2, 4]}
    sweep: {h: [0.1, 1e-14]}
    methods: [shift, delta, schur]
    solvers: [clarabel, barrier]
  lemmas:
    kind: norm
    plant: {A: [[0.5]], B: [[1]], C: [[1]], D: [[0]], dt: 1}
    published:
      claims: {lemmas-exact: reproduced}
