import numpy as np
import pytest
from scipy.linalg.lapack import dgebal

from derive.numeric.spectrum.characteristic import _balancing


@pytest.mark.parametrize("size", [2, 3, 4])
def test_a_small_matrix_is_balanced_as_lapack_does(size):
    random, shape = np.random.default_rng(0), (200, size, size)
    plain = random.integers(0, 9, shape).astype(float)
    for sizes in (*plain, *np.exp(5 * random.standard_normal(shape))):
        expected = dgebal(sizes - np.diag(np.diag(sizes)), scale=1)[3]
        assert _balancing(sizes).tolist() == expected.tolist()
