// AVX-512's reciprocals. The divider takes 16 cycles for a register, and refining a 14-bit estimate
// takes about 4.

#ifdef SOMNMF_LOWER_AVX512
/// Spoils an exact value as much as the instructions may, so that tests judge the refinement.
template <class V>
SOMNMF_TARGET inline V to_14_bits(V exact) {
  return exact * (1 - 0x1p-14F);
}
#define SOMNMF_ESTIMATE(name, type, a, exact) to_14_bits(exact)
#else
#define SOMNMF_ESTIMATE(name, type, a, exact) SOMNMF_AVX512_ESTIMATE(name, type, a)
#endif

SOMNMF_TARGET inline Doubles native_reciprocal(Doubles a) {
  Doubles x = SOMNMF_ESTIMATE(rcp14, pd, a, 1 / a);
  const Doubles error = native_fma(-a, x, 1 - Doubles{});
  x = native_fma(x, error, x);
  return native_fma(x, error * error, x);
}
SOMNMF_TARGET inline Floats native_reciprocal(Floats a) {
  const Floats x = SOMNMF_ESTIMATE(rcp14, ps, a, 1 / a);
  return native_fma(x, native_fma(-a, x, 1 - Floats{}), x);
}
SOMNMF_TARGET inline Doubles native_reciprocal_sqrt(Doubles a) {
  const Doubles x = SOMNMF_ESTIMATE(rsqrt14, pd, a, 1 / native_sqrt(a));
  const Doubles error = native_fma(-(a * x), x, 1 - Doubles{});
  return native_fma(x * error, (0.3125 * error + 0.375) * error + 0.5, x);
}
SOMNMF_TARGET inline Floats native_reciprocal_sqrt(Floats a) {
  const Floats x = SOMNMF_ESTIMATE(rsqrt14, ps, a, 1 / native_sqrt(a));
  return native_fma(0.5F * x, native_fma(-(a * x), x, 1 - Floats{}), x);
}

#undef SOMNMF_ESTIMATE
