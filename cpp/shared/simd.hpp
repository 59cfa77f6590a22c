#pragma once

/// Compiles a function, with all that it calls, for AVX-512, AVX2 and the baseline. The loader
/// picks one. Such a function must be `noexcept`: exceptions do not cross the dispatch safely.
#ifdef SOJOURN_HAS_CLONES
#define SOJOURN_VECTORISED \
    __attribute__((target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default"), flatten))
#elif defined(NDEBUG) && (defined(__GNUC__) || defined(__clang__))
#define SOJOURN_VECTORISED __attribute__((flatten))
#else
#define SOJOURN_VECTORISED
#endif
