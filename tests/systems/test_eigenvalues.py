import numpy as np
import pytest

from hinfbench.systems.eigenvalues import eigenvalues


@pytest.mark.parametrize("size", [0.0, 1e-250, 1e-140, 1.0, 1e140, 1e250])
def test_eigenvalues_scale_with_the_matrix(size):
    A = np.array([[-1.0, 2, 0], [-2, -1, 5], [0, 0, -3]])
    expected = size * np.array([-3, -1 - 2j, -1 + 2j])
    np.testing.assert_allclose(np.sort_complex(eigenvalues(size * A)), expected, rtol=1e-13)


def test_an_overflow_is_an_error():
    with pytest.raises(np.linalg.LinAlgError):
        eigenvalues(np.array([[np.inf]]))
