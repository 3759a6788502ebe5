# Hagiwara and Okada: the H∞ norm of a sampled-data loop by conventional and by modified
# fast-sample/fast-hold (FSFH), which cut each sampling period into N parts.
title: Sampled-data H∞ by modified FSFH (Hagiwara and Okada 2008)

definitions:
  # G(s) of section IV as a chain of second-order sections, with z = [w − u; y].
  # As our copy of the paper has it (divisor 1) the loop is unstable.
  # A divisor of 4 gives the paper's tables.
  plant: &plant
    parameters:
      {divisor: 4, a: 4.84, z: 0.02, z1: -0.4, w0: 1, w1: 5.65, w2: 0.765, w3: 1.41, w4: 1.85}
    dt: 0
    A:
      - [0,  1,         0,   0,       0,   0,       0,   0]
      - [0,  0,         0,   0,       0,   0,       0,   0]
      - [0,  0,         0,   w2,      0,   0,       0,   0]
      - [w2, 2*z*w2/w0, -w2, -2*z*w2, 0,   0,       0,   0]
      - [0,  0,         0,   0,       0,   w3,      0,   0]
      - [0,  0,         w3,  w3*w2/a, -w3, -2*z*w3, 0,   0]
      - [0,  0,         0,   0,       0,   0,       0,   w4]
      - [0,  0,         0,   0,       w4,  0,       -w4, -2*z*w4]
    B1: &B [0, 1/divisor, 0, w2/w0^2/divisor, 0, 0, 0, 0]
    B2: *B
    C2: &C [0, 0, 0, 0, (w4/w1)^2, 0, 1-(w4/w1)^2, 2*z1*w4/w1-2*z*(w4/w1)^2]
    C1: [[0, 0, 0, 0, 0, 0, 0, 0], *C]
    D11: [1, 0]
    D12: [-1, 0]
  loop: &loop
    <<: *plant
    controller:   # −C_r(s), since u = K y
      num: [[-1], [0.0513, 0.00424, 0.0296, 0.00157]]
      den: [1, 0.693, 0.779, 0.293, 0.0739]
      tustin: 8

experiments:
  norm:
    kind: sampled-data
    title: The H∞ norm against N
    plant: *loop
    sweep:
      N: [1, 2, 3, 4, 5, 6, 8, 10, 13, 16, 20, 30, 40, 50, 70, 100]
    largest_N: {modified: 13}
    timings: 9
    tolerance: 1e-10   # the bounds are far closer than the default
    quick:
      sweep:
        N: [1, 2, 3, 4, 5, 100]
      timings: 3
    published:
      values:
        seconds:
          conventional: [0.06, 0.07, 0.07, 0.07, 0.07]
          modified: [0.08, 0.09, 0.10, 0.11, 0.11]
      claims:   # table entries are text, which keeps their printed digits
        exact-norm: {published: "111.9771", expect: reproduced}
        norm-enclosed: reproduced
        error-vanishes: reproduced
        modified-accurate: {published: "111.9771", expect: reproduced}
        conventional-slow: {expect: reproduced, revision: 2}
        modified-efficient: {published: 0.11 s against 0.32 s, expect: varies}   # it rests on times
        modified-larger: reproduced
        modified-dearer: {published: 1.3 to 1.6 times as long, expect: not-tested, revision: 3}
        conventional-dearer: {published: about 3 times, expect: varies, revision: 2}
        conventional-1: {published: "102.8916", expect: not-reproduced, revision: 2}
        conventional-2: {published: "111.2174", expect: reproduced}
        conventional-3: {published: "110.8725", expect: reproduced}
        conventional-4: {published: "111.1307", expect: reproduced}
        conventional-5: {published: "111.4949", expect: reproduced}
        conventional-100: {published: "111.9757", expect: reproduced}
        upper-1: {published: "112.0104", expect: reproduced}
        upper-2: {published: "111.9774", expect: reproduced}
        upper-3: {published: "111.9771", expect: reproduced}
        upper-4: {published: "111.9771", expect: reproduced}
        upper-5: {published: "111.9771", expect: reproduced}
        lower-1: {published: "111.9437", expect: reproduced}
        lower-2: {published: "111.9768", expect: reproduced}
        lower-3: {published: "111.9770", expect: reproduced}
        lower-4: {published: "111.9771", expect: reproduced}
        lower-5: {published: "111.9771", expect: reproduced}
        hs-error-1: {published: "0.0334", expect: reproduced}
        hs-error-2: {published: "2.7891e-4", expect: reproduced}
        hs-error-3: {published: "3.1299e-5", expect: not-reproduced, revision: 3}
        hs-error-4: {published: "1.0757e-5", expect: not-reproduced, revision: 3}
        hs-error-5: {published: "5.4312e-6", expect: not-reproduced, revision: 3}

  frequency-response:
    kind: sampled-data
    title: The frequency response gain, up to the Nyquist frequency
    plant: *loop
    sweep:
      N: [1, 2]
      frequency: {from: 0, to: pi/8, count: 97}
    tolerance: 1e-9
    quick:
      sweep:
        frequency: {from: 0, to: pi/8, count: 25}
    published:
      claims:
        gain-enclosed: reproduced

  choice-of-x:
    kind: sampled-data
    title: The X of least operator norm, and the route through the Gramians of (29)
    plant: *loop
    sweep:
      N: [1, 2, 3, 4, 5, 6, 8, 10]
    methods: [modified, modified-operator, modified-gramians]
    tolerance: 1e-9
    quick:
      sweep:
        N: [1, 2, 3, 4, 5]
    published:
      values: {hs-error-1: 0.0334, hs-error-2: 2.7891e-4, hs-error-3: 3.1299e-5,
               hs-error-4: 1.0757e-5, hs-error-5: 5.4312e-6}
      claims:
        operator-norm-bounds: reproduced
        factorisation: reproduced
        gramians-lose-digits: varies

  no-feedthrough:
    kind: sampled-data
    title: The sharper bounds (57), on the example with z = [−u; y]
    plant: {<<: *loop, D11: [0, 0]}
    sweep:
      N: [1, 2]
      frequency: {from: 0, to: pi/8, count: 49}
    methods: [modified]
    tolerance: 1e-9
    quick:
      sweep:
        frequency: {from: 0, to: pi/8, count: 13}
    published:
      claims:
        sharper-bounds: reproduced

  # z = s/(s + 1) w whatever the period, so the norm is 1.
  high-pass:
    kind: sampled-data
    title: A loop with D11 ≠ 0 on which (57) would be false
    plant: {A: -1, B1: 1, B2: 1, C1: -1, D11: 1, C2: 1, controller: {D: 0, dt: 1}}
    sweep:
      N: [1, 2, 4, 8]
    methods: [modified]
    tolerance: 1e-9
    published:
      claims:
        sharper-needs-zero-d11: reproduced

  printed-plant:
    kind: sampled-data
    title: The plant as our copy has it, and divided by 4
    plant: *loop
    sweep:
      divisor: [1, 4]
    methods: [modified]
    published:
      claims:
        printed-stable: {expect: not-reproduced, revision: 2}

  design:
    kind: sampled-design
    title: Design on each discretisation (Remark 1)
    plant: *plant
    parameters: {h: 8, gamma_tol: 1e-6}
    sweep:
      N: [1, 2, 3, 4, 6, 10, 20, 40]
    tolerance: 1e-8
    quick:
      sweep:
        N: [1, 2]
    published:
      claims:
        design-within-bound: {expect: reproduced, revision: 2}
        conventional-unsafe: {expect: reproduced, revision: 3}
