"""All that reaches into numba's compiler, to keep kernels quick to compile and to run."""
