#pragma once

// The few x86 instructions that vector extensions cannot spell. `type` is pd or ps.

#include "somnmf/kernel/instruction_set.hpp"

#ifdef SOMNMF_X86
#include <emmintrin.h>

#define SOMNMF_SSE2(name, type, ...) _mm_##name##_##type(__VA_ARGS__)

#if defined(__clang__) || defined(__INTEL_COMPILER) || defined(__NVCOMPILER)
#include <immintrin.h>

#define SOMNMF_AVX2(name, type, ...) _mm256_##name##_##type(__VA_ARGS__)
#define SOMNMF_AVX2_FMA(type, ...) _mm256_fmadd_##type(__VA_ARGS__)
#define SOMNMF_AVX512(name, type, ...) _mm512_##name##_##type(__VA_ARGS__)
#define SOMNMF_AVX512_FMA(type, ...) _mm512_fmadd_##type(__VA_ARGS__)
#define SOMNMF_AVX512_ESTIMATE(name, type, a) _mm512_##name##_##type(a)
#else
// GCC takes half as long to read <immintrin.h> as to read Eigen, so these call what it would call.
// The 512-bit forms end with a value for masked lanes, a mask of all, and 4 for the usual rounding.
#define SOMNMF_FIRST(first, ...) first
#define SOMNMF_AVX2(name, type, ...) __builtin_ia32_##name##type##256(__VA_ARGS__)
#define SOMNMF_AVX2_FMA(type, ...) __builtin_ia32_vfmadd##type##256(__VA_ARGS__)
#define SOMNMF_AVX512(name, type, ...) \
  __builtin_ia32_##name##type##512_mask(__VA_ARGS__, SOMNMF_FIRST(__VA_ARGS__, 0), -1, 4)
#define SOMNMF_AVX512_FMA(type, ...) __builtin_ia32_vfmadd##type##512_mask(__VA_ARGS__, -1, 4)
#define SOMNMF_AVX512_ESTIMATE(name, type, a) __builtin_ia32_##name##type##512_mask(a, a, -1)
#endif
#endif
