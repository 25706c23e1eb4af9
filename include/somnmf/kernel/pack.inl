// One register of scalars. pack.hpp includes this once per instruction set, inside a namespace that
// defines `kRegisters`, `Native<T>`, the `native_` functions, and the macro SOMNMF_TARGET.

template <class T>
class Pack {
  using Vector = typename Native<T>::Type;
  using Word = std::conditional_t<sizeof(T) == 8, std::uint64_t, std::uint32_t>;
  using Words = typename Native<Word>::Type;
  static constexpr int kMantissaBits = std::numeric_limits<T>::digits - 1;
  static constexpr Word kBias = std::numeric_limits<T>::max_exponent - 1;

 public:
  using Scalar = T;
  static constexpr int kSize = static_cast<int>(sizeof(Vector) / sizeof(T));
  /// Packs per row of a register block; six rows of them fit beside their operands.
  static constexpr int kBlock = kRegisters >= 32 ? 4 : 2;

  SOMNMF_TARGET Pack() : v_{} {}
  template <class Number, class = std::enable_if_t<std::is_arithmetic_v<Number>>>
  SOMNMF_TARGET Pack(Number x) : v_(static_cast<T>(x) - Vector{}) {}  // NOLINT: constants convert.
  // Not trivial on purpose: a pack then travels in memory through any call that was not inlined, so
  // caller and callee agree even when their instruction sets differ.
  SOMNMF_TARGET Pack(const Pack& other) : v_(other.v_) {}  // NOLINT(modernize-use-equals-default)
  SOMNMF_TARGET Pack& operator=(const Pack& other) {       // NOLINT: as above.
    v_ = other.v_;
    return *this;
  }

  SOMNMF_TARGET static Pack load(const T* from) {
    const Vector v = reinterpret_cast<const typename Native<T>::Unaligned*>(from)->value;
    return {v, Raw{}};
  }
  /// For a pack with several uses, which GCC would else load again for each.
  SOMNMF_TARGET static Pack load_once(const T* from) {
    Vector v = load(from).v_;
#ifdef SOMNMF_FMA
    __asm__("" : "+v"(v));
#endif
    return {v, Raw{}};
  }
  SOMNMF_TARGET void store(T* to) const {
    reinterpret_cast<typename Native<T>::Unaligned*>(to)->value = v_;
  }
  /// Stores the lanes as another type.
  template <class To>
  SOMNMF_TARGET void store_as(To* to) const {
#ifdef SOMNMF_VECTORS
    using Lanes = typename Native<To, kSize>::Type;
    const Lanes lanes = __builtin_convertvector(v_, Lanes);
    std::memcpy(to, &lanes, sizeof lanes);
#else
    *to = static_cast<To>(v_);
#endif
  }

  /// Splits 16-bit codes: stores the lowest `Bits` of each under the higher ones of `base`,
  /// and returns the rest.
  template <int Bits>
  SOMNMF_TARGET static Pack split_codes(const std::uint16_t* codes, std::uint32_t base,
                                        std::uint32_t* low) {
#ifdef SOMNMF_VECTORS
    using Integers = typename Native<std::int32_t, kSize>::Type;
    typename Native<std::uint16_t, kSize>::Type narrow;
    std::memcpy(&narrow, codes, sizeof narrow);
    const Integers wide = __builtin_convertvector(narrow, Integers);
    const Integers places = (wide & ((1 << Bits) - 1)) | static_cast<std::int32_t>(base);
    std::memcpy(low, &places, sizeof places);
    return {__builtin_convertvector(wide >> Bits, Vector), Raw{}};
#else
    *low = (*codes & ((1U << Bits) - 1)) | base;
    return *codes >> Bits;
#endif
  }

  // clang-format off
  SOMNMF_TARGET friend Pack operator+(const Pack& a, const Pack& b) { return {a.v_ + b.v_, Raw{}}; }
  SOMNMF_TARGET friend Pack operator-(const Pack& a, const Pack& b) { return {a.v_ - b.v_, Raw{}}; }
  SOMNMF_TARGET friend Pack operator*(const Pack& a, const Pack& b) { return {a.v_ * b.v_, Raw{}}; }
  SOMNMF_TARGET friend Pack operator/(const Pack& a, const Pack& b) { return {a.v_ / b.v_, Raw{}}; }
  SOMNMF_TARGET friend Pack operator-(const Pack& a) { return {-a.v_, Raw{}}; }
  SOMNMF_TARGET friend Pack sqrt(const Pack& a) { return {native_sqrt(a.v_), Raw{}}; }
  SOMNMF_TARGET friend Pack reciprocal(const Pack& a) { return {native_reciprocal(a.v_), Raw{}}; }
  // clang-format on

  /// a * b + c
  SOMNMF_TARGET friend Pack fma(const Pack& a, const Pack& b, const Pack& c) {
    return {native_fma(a.v_, b.v_, c.v_), Raw{}};
  }
  SOMNMF_TARGET friend Pack reciprocal_sqrt(const Pack& a) {
    return {native_reciprocal_sqrt(a.v_), Raw{}};
  }
  /// `max` and `min` give b where a is NaN.
  SOMNMF_TARGET friend Pack max(const Pack& a, const Pack& b) {
    return {native_max(a.v_, b.v_), Raw{}};
  }
  SOMNMF_TARGET friend Pack min(const Pack& a, const Pack& b) {
    return {native_min(a.v_, b.v_), Raw{}};
  }
  /// a > b ? yes : no
  SOMNMF_TARGET friend Pack if_greater(const Pack& a, const Pack& b, const Pack& yes,
                                       const Pack& no) {
    return {a.v_ > b.v_ ? yes.v_ : no.v_, Raw{}};
  }

  SOMNMF_TARGET friend Pack log(const Pack& x) {
    return logarithm(x);
  }
  SOMNMF_TARGET friend Pack exp(const Pack& x) {
    return exponential(x, Pack(0));
  }
  SOMNMF_TARGET friend Pack expm1(const Pack& x) {
    return exponential(x, Pack(1));
  }
  SOMNMF_TARGET friend Pack pow(const Pack& x, const Pack& power) {
    return exp(power * log(x));
  }

  /// Writes a nonnegative value as mantissa * 2^exponent, with the mantissa in [√½, √2).
  SOMNMF_TARGET Pack split(Pack& exponent) const {
    constexpr Word kRootHalf = static_cast<Word>(sizeof(T) == 8 ? 0x3fe6a09e667f3bcd : 0x3f3504f3);
    constexpr Word kOne = Word{1} << kMantissaBits;
    const Words shifted = cast<Words>(v_) + ((kBias << kMantissaBits) - kRootHalf);
    // An integer placed in the mantissa of 2^kMantissaBits converts without an instruction for it.
    const Words field = (shifted >> kMantissaBits) | ((kBias + kMantissaBits) << kMantissaBits);
    exponent.v_ = cast<Vector>(field) - static_cast<T>(kOne + kBias);
    return {cast<Vector>((shifted & (kOne - 1)) + kRootHalf), Raw{}};
  }

  /// Rounds to an integer n, which must be a valid exponent, and sets `power` to 2^n.
  SOMNMF_TARGET Pack round_exponent(Pack& power) const {
    constexpr T kShift = static_cast<T>((Word{3} << (kMantissaBits - 1)) + kBias);
    power.v_ = cast<Vector>(cast<Words>(v_ + kShift) << kMantissaBits);
    Pack exponent;
    power.split(exponent);  // Subtracting the shift instead would not survive -ffast-math.
    return exponent;
  }

#ifdef SOMNMF_VECTORS
  /// Exchanges the odd groups of `Group` lanes in a with the even groups in b.
  template <int Group, std::size_t... Lane>
  SOMNMF_TARGET static void exchange(Pack& a, Pack& b, std::index_sequence<Lane...> /*lanes*/) {
    const Pack x = a;
    a = shuffle<((Lane & Group) != 0 ? kSize + Lane - Group : Lane)...>(x, b);
    b = shuffle<((Lane & Group) != 0 ? kSize + Lane : Lane + Group)...>(x, b);
  }

  /// In each 16 bytes, the sums of neighbouring lanes of a, and then those of b. It takes the
  /// cheapest shuffles that there are.
  template <std::size_t... Lane>
  SOMNMF_TARGET static Pack add_neighbours(const Pack& a, const Pack& b,
                                           std::index_sequence<Lane...> /*lanes*/) {
    return shuffle<even_neighbour(Lane)...>(a, b) + shuffle<even_neighbour(Lane) + 1 ...>(a, b);
  }
#endif

 private:
  struct Raw {};
  SOMNMF_TARGET Pack(const Vector& v, Raw /*tag*/) : v_(v) {}

#ifdef SOMNMF_VECTORS
  /// The lanes of b count on from those of a.
  template <std::size_t... From>
  SOMNMF_TARGET static Pack shuffle(const Pack& a, const Pack& b) {
#ifdef __clang__
    return {__builtin_shufflevector(a.v_, b.v_, From...), Raw{}};
#else
    return {__builtin_shuffle(a.v_, b.v_, Words{From...}), Raw{}};
#endif
  }

  static constexpr std::size_t even_neighbour(std::size_t lane) {
    constexpr std::size_t kPart = 16 / sizeof(T);
    return lane / kPart * kPart + 2 * lane % kPart + (2 * (lane % kPart) < kPart ? 0 : kSize);
  }
#endif

  template <class To, class From>
  SOMNMF_TARGET static To cast(const From& from) {
    To to;
    std::memcpy(&to, &from, sizeof to);
    return to;
  }

  Vector v_;
};

/// Runs `body` compiled for this instruction set.
template <class T, class Body>
SOMNMF_TARGET SOMNMF_ENTRY void enter(const Body& body) {
  body(PackTag<Pack<T>>{});
}
