// Macros for code that both the host and the device compile.

#pragma once

// Marks code that both the host compiler and nvcc's device pass compile.
#ifdef __CUDACC__
#define MIMC_HOST_DEVICE __host__ __device__
#else
#define MIMC_HOST_DEVICE
#endif

// For loops over a register tile, which must vanish for its arrays to stay in registers.
#if defined(__CUDA_ARCH__)
#define MIMC_UNROLLED _Pragma("unroll")
#elif defined(__CUDACC__)
#define MIMC_UNROLLED
#else
#define MIMC_UNROLLED _Pragma("GCC unroll 20")
#endif

// For loops whose loads should be in flight together on a GPU.
#ifdef __CUDA_ARCH__
#define MIMC_PRAGMA(text) _Pragma(#text)
#define MIMC_UNROLLED_BY(count) MIMC_PRAGMA(unroll count)
#else
#define MIMC_UNROLLED_BY(count)
#endif
