"""The direct calls to LAPACK, against NumPy's."""

import numpy as np
import pytest

from hinfbench.systems import dense


@pytest.mark.parametrize("n", [0, 1, 2, 7])
def test_they_agree_with_numpy(n):
    rng = np.random.default_rng(n)
    A, B = rng.normal(size=(n, n)), rng.normal(size=(n, 3))
    for M in (A, A + 1j * A.T):
        assert dense.solve(M, B) == pytest.approx(np.linalg.solve(M, B))
    assert dense.inverse(A) == pytest.approx(np.linalg.inv(A))
    assert np.sort(dense.eigenvalues(A)) == pytest.approx(np.sort(np.linalg.eigvals(A) + 0j))
    values, vectors = dense.eigh(A + A.T)
    assert vectors * values @ vectors.T == pytest.approx(A + A.T)
    U, sizes, Vt = dense.thin_svd(B)
    assert U * sizes @ Vt == pytest.approx(B)
    assert dense.largest_entry(B) == np.abs(B).max(initial=0)


@pytest.mark.parametrize("size", [1e-300, 1e-146, 1e146, 1e300])
def test_eigenvalues_at_the_ends_of_the_doubles(size):
    found = dense.eigenvalues(size * np.array([[-1.0, 2], [-2, -1]])) / size
    assert np.sort(found) == pytest.approx([-1 - 2j, -1 + 2j])


def test_what_is_not_finite_or_singular():
    assert dense.is_finite(np.full((2, 2), 1e300))
    for bad in (np.inf, np.nan):
        M = np.array([[1, bad], [0, 1]])
        assert not dense.is_finite(M)
        with pytest.raises(np.linalg.LinAlgError):
            dense.eigenvalues(M)
    with pytest.raises(np.linalg.LinAlgError):
        dense.inverse(np.ones((2, 2)))
