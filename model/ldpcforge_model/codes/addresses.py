"""H from a table of addresses, as DVB states its codes."""

import numpy as np
from scipy import sparse

from ldpcforge_model.arrays import Ints


def expand_addresses(addresses: Ints, groups: Ints, z: int, m: int, k: int) -> sparse.csr_array:
    """Each address a belongs to a group of z message bits, whose bit w meets check
    (a + w m / z) mod m. A staircase of m parity columns follows the k of the message."""
    turn = np.arange(z)
    rows = ((addresses[:, None] + turn * (m // z)) % m).ravel()
    columns = (groups[:, None] * z + turn).ravel()
    message = sparse.csr_array((np.ones(len(rows), np.uint8), (rows, columns)), (m, k))
    staircase = sparse.eye_array(m, dtype=np.uint8) + sparse.eye_array(m, k=-1, dtype=np.uint8)
    return sparse.csr_array(sparse.hstack([message, staircase]))
