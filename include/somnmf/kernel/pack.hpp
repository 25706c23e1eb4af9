#pragma once

#include <cmath>
#include <cstdint>
#include <cstring>
#include <limits>

#include "somnmf/kernel/base.hpp"
#include "somnmf/kernel/elementary.hpp"
#include "somnmf/kernel/intrinsics.hpp"

#ifdef __GNUC__
#define SOMNMF_ENTRY __attribute__((flatten, noinline))
#else
#define SOMNMF_ENTRY
#endif

namespace somnmf::detail {

/// Hands a pack type to a generic lambda.
template <class P>
struct PackTag {
  using Pack = P;
};

/// Packs that begin as zeros and live in registers. GCC would zero a plain array in a loop, and
/// then keep it in memory.
template <class P, int Count>
class Registers {
 public:
  SOMNMF_INLINE Registers() : Registers(std::make_index_sequence<Count>{}) {}
  SOMNMF_INLINE P& operator[](int i) { return packs_[i]; }

 private:
  template <std::size_t... I>
  SOMNMF_INLINE explicit Registers(std::index_sequence<I...> /*all*/) : packs_{P(0 * I)...} {}

  P packs_[Count];
};

namespace baseline {
#define SOMNMF_TARGET
#ifdef SOMNMF_X86
#define SOMNMF_INTRINSIC SOMNMF_SSE2
#endif
#ifdef __aarch64__
constexpr int kRegisters = 32;
#else
constexpr int kRegisters = 16;
#endif
constexpr int kBytes = 16;
#include "somnmf/kernel/native.inl"
#include "somnmf/kernel/pack.inl"
#undef SOMNMF_INTRINSIC
#undef SOMNMF_TARGET
}  // namespace baseline

#ifdef SOMNMF_X86
namespace avx2 {
#define SOMNMF_TARGET __attribute__((target("avx2,fma")))
#define SOMNMF_INTRINSIC SOMNMF_AVX2
#define SOMNMF_FMA SOMNMF_AVX2_FMA
constexpr int kRegisters = 16;
constexpr int kBytes = 32;
#include "somnmf/kernel/native.inl"
#include "somnmf/kernel/pack.inl"
#undef SOMNMF_FMA
#undef SOMNMF_INTRINSIC
#undef SOMNMF_TARGET
}  // namespace avx2

namespace avx512 {
#ifdef SOMNMF_LOWER_AVX512
#define SOMNMF_TARGET __attribute__((target("avx2,fma")))
#else
#define SOMNMF_TARGET __attribute__((target("avx2,fma,avx512f,avx512dq,avx512vl")))
#define SOMNMF_INTRINSIC SOMNMF_AVX512
#define SOMNMF_FMA SOMNMF_AVX512_FMA
#endif
constexpr int kRegisters = 32;
constexpr int kBytes = 64;
#include "somnmf/kernel/native.inl"
#include "somnmf/kernel/native_avx512.inl"
#include "somnmf/kernel/pack.inl"
#undef SOMNMF_FMA
#undef SOMNMF_INTRINSIC
#undef SOMNMF_TARGET
}  // namespace avx512
#endif

#undef SOMNMF_ENTRY

/// Compiles `body(PackTag<Pack>)` for every instruction set, and runs the one for `set`.
template <class T, class Body>
SOMNMF_INLINE void vectorized([[maybe_unused]] InstructionSet set, const Body& body) {
#ifdef SOMNMF_X86
  if (set == InstructionSet::Avx512) return avx512::enter<T>(body);
  if (set == InstructionSet::Avx2) return avx2::enter<T>(body);
#endif
  baseline::enter<T>(body);
}

/// Scalars per pack.
template <class T>
constexpr Index pack_size([[maybe_unused]] InstructionSet set) {
#ifdef SOMNMF_X86
  if (set == InstructionSet::Avx512) return avx512::Pack<T>::kSize;
  if (set == InstructionSet::Avx2) return avx2::Pack<T>::kSize;
#endif
  return baseline::Pack<T>::kSize;
}

}  // namespace somnmf::detail
