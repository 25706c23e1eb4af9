// The operations that an instruction set has no better way to do. pack.hpp includes this once per
// instruction set, before the overloads that do; `kBytes` is the register's size.

template <class T, std::size_t Lanes = kBytes / sizeof(T)>
struct Native {
#ifdef SOMNMF_VECTORS
  // NOLINTNEXTLINE(modernize-use-using): GCC drops the attribute from a dependent alias.
  typedef T Type __attribute__((vector_size(Lanes * sizeof(T))));
  struct __attribute__((packed)) Unaligned {
    Type value;
  };
#else
  using Type = T;
  struct Unaligned {
    Type value;
  };
#endif
};

template <class V>
SOMNMF_TARGET inline V native_fma(V a, V b, V c) {
  return a * b + c;
}

template <class V>
SOMNMF_TARGET inline V native_max(V a, V b) {
  return a > b ? a : b;
}

template <class V>
SOMNMF_TARGET inline V native_min(V a, V b) {
  return a < b ? a : b;
}

template <class V>
SOMNMF_TARGET inline V native_sqrt(V a) {
#ifdef SOMNMF_VECTORS
  for (std::size_t lane = 0; lane < sizeof a / sizeof a[0]; ++lane) a[lane] = std::sqrt(a[lane]);
  return a;
#else
  return std::sqrt(a);
#endif
}

template <class V>
SOMNMF_TARGET inline V native_reciprocal(V a) {
  return 1 / a;
}

using Doubles = Native<double>::Type;
using Floats = Native<float>::Type;

// clang-format off
#ifdef SOMNMF_INTRINSIC
SOMNMF_TARGET inline Doubles native_max(Doubles a, Doubles b) { return SOMNMF_INTRINSIC(max, pd, a, b); }
SOMNMF_TARGET inline Floats native_max(Floats a, Floats b) { return SOMNMF_INTRINSIC(max, ps, a, b); }
SOMNMF_TARGET inline Doubles native_min(Doubles a, Doubles b) { return SOMNMF_INTRINSIC(min, pd, a, b); }
SOMNMF_TARGET inline Floats native_min(Floats a, Floats b) { return SOMNMF_INTRINSIC(min, ps, a, b); }
SOMNMF_TARGET inline Doubles native_sqrt(Doubles a) { return SOMNMF_INTRINSIC(sqrt, pd, a); }
SOMNMF_TARGET inline Floats native_sqrt(Floats a) { return SOMNMF_INTRINSIC(sqrt, ps, a); }
#endif
#ifdef SOMNMF_FMA
SOMNMF_TARGET inline Doubles native_fma(Doubles a, Doubles b, Doubles c) { return SOMNMF_FMA(pd, a, b, c); }
SOMNMF_TARGET inline Floats native_fma(Floats a, Floats b, Floats c) { return SOMNMF_FMA(ps, a, b, c); }
#endif
// clang-format on

template <class V>
SOMNMF_TARGET inline V native_reciprocal_sqrt(V a) {
  return 1 / native_sqrt(a);
}
