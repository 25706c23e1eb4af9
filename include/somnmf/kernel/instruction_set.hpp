#pragma once

// Vector extensions are a GCC and Clang feature; other compilers get the portable path.
#if defined(__GNUC__) && !defined(SOMNMF_PORTABLE)
#define SOMNMF_VECTORS 1
#if defined(__x86_64__) && !(defined(_WIN32) && !defined(__clang__))  // MinGW misaligns the stack.
#define SOMNMF_X86 1
#endif
#endif

namespace somnmf {

/// The kernels to run. `Baseline` is SSE2 or NEON, or plain C++ where neither is available.
enum class InstructionSet { Best, Baseline, Avx2, Avx512 };

/// Whether this build has the kernels and this processor can run them.
inline bool is_supported(InstructionSet set) {
#ifdef SOMNMF_X86
  __builtin_cpu_init();
  const bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
  if (set == InstructionSet::Avx2) return avx2;
  if (set == InstructionSet::Avx512) {
#ifdef SOMNMF_LOWER_AVX512  // For tests: the 512-bit kernels, each register as two of AVX2's.
    return avx2;
#endif
    return avx2 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
           __builtin_cpu_supports("avx512vl");
  }
#endif
  return set == InstructionSet::Best || set == InstructionSet::Baseline;
}

namespace detail {

inline InstructionSet resolve(InstructionSet set) {
  if (set != InstructionSet::Best) return set;
  if (is_supported(InstructionSet::Avx512)) return InstructionSet::Avx512;
  return is_supported(InstructionSet::Avx2) ? InstructionSet::Avx2 : InstructionSet::Baseline;
}

}  // namespace detail
}  // namespace somnmf
