"""How the small numba kernels are built. Each stands beside the readable function it speeds up."""

import numba

# No GIL, so that threads share the cores. Sums may be reordered so that they vectorise, but
# infinities keep their meaning: they are the open side of a clipped sample's bounds.
kernel = numba.njit(
    nogil=True, cache=True, error_model="numpy", fastmath={"reassoc", "contract", "nsz", "arcp"}
)
