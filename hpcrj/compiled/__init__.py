"""What every compiled kernel shares: the compiler's options, its cache, and SIMD lanes."""
