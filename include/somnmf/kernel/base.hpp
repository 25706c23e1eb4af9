#pragma once

#include <cstddef>
#include <type_traits>
#include <utility>

#include "somnmf/kernel/instruction_set.hpp"

#ifdef __GNUC__
// Generic kernel code must dissolve into the function that carries the instruction set.
#define SOMNMF_INLINE [[gnu::always_inline]] inline
#define SOMNMF_LAMBDA __attribute__((always_inline))
#define SOMNMF_UNROLL _Pragma("GCC unroll 24")
#define SOMNMF_UNROLL_SHORT _Pragma("GCC unroll 6")
// Code that runs once per call is compiled for size, which shortens the user's build.
#define SOMNMF_COLD [[gnu::cold, gnu::noinline]]
// So does compiling a function that has many callers once.
#define SOMNMF_APART [[gnu::noinline]]
#else
#define SOMNMF_INLINE inline
#define SOMNMF_LAMBDA
#define SOMNMF_UNROLL
#define SOMNMF_UNROLL_SHORT
#define SOMNMF_COLD
#define SOMNMF_APART
#endif

namespace somnmf::detail {

using Index = std::ptrdiff_t;

constexpr Index kCacheLine = 64;

/// A row of a tile is four cache lines, whatever the instruction set.
constexpr Index kTileRowBytes = 4 * kCacheLine;

/// The lanes of a tile.
template <class T>
constexpr Index kTile = kTileRowBytes / static_cast<Index>(sizeof(T));

constexpr Index divide_up(Index count, Index unit) {
  return (count + unit - 1) / unit;
}
/// `unit` is a power of two.
constexpr Index round_up(Index count, Index unit) {
  return (count + unit - 1) & -unit;
}

/// Makes the compiler keep an address in one register. It would else derive it again for each pack.
template <class T>
SOMNMF_INLINE T* opaque(T* address) {
#ifdef __GNUC__
  __asm__("" : "+r"(address));
#endif
  return address;
}

/// A callable that is borrowed, so passing one neither allocates nor instantiates the callee.
template <class Signature>
class FunctionRef;

template <class Return, class... Args>
class FunctionRef<Return(Args...)> {
 public:
  FunctionRef() = default;

  template <class Callable>
  FunctionRef(const Callable& callable)  // NOLINT(google-explicit-constructor)
      : object_(&callable), call_([](const void* object, Args... args) -> Return {
          return (*static_cast<const Callable*>(object))(args...);
        }) {}

  Return operator()(Args... args) const { return call_(object_, args...); }
  explicit operator bool() const { return call_ != nullptr; }

 private:
  const void* object_ = nullptr;
  Return (*call_)(const void*, Args...) = nullptr;
};

}  // namespace somnmf::detail
