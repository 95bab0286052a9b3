"""Kernels: loops that numba compiles once, and that later runs load without importing numba.

That import and numba's own cache would be a third of a small run. So a kernel is plain machine
code with no runtime behind it. It takes arrays and numbers, fills arrays that its caller made, and
returns nothing or a count. It cannot allocate or raise; `lanes.scratch` gives it room to work in.
"""

from fem.jit.kernels import inlined, kernel, on_compile

__all__ = ["inlined", "kernel", "on_compile"]
