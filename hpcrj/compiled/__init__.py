"""Tools that all compiled kernels share: compiler options, the cache, and SIMD vectors."""
