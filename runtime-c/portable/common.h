#pragma once
#include <stdint.h>

#if defined(__GNUC__)
#define EQ_ATTRIBUTE(list) __attribute__(list)
#else
#define EQ_ATTRIBUTE(list)
#endif

#ifdef EQ_WEIGHTS_SECTION
#define EQ_WEIGHTS EQ_ATTRIBUTE((aligned(4), section(EQ_WEIGHTS_SECTION)))
#else
#define EQ_WEIGHTS EQ_ATTRIBUTE((aligned(4)))
#endif

/* Qualifies the arrays that a layer's parameters point to. An AVR would copy plain constants into
 * its RAM. Only GNU C has the address space that leaves them in flash. */
#if defined(__MEMX) && !defined(__STRICT_ANSI__) && !defined(EQ_WEIGHTS_SECTION)
#define EQ_ROM __memx
#else
#define EQ_ROM
#endif

#ifdef EQ_CODE_SECTION
#define EQ_CODE EQ_ATTRIBUTE((section(EQ_CODE_SECTION)))
#else
#define EQ_CODE
#endif

/* A kernel stays a function of its own, so that a profiler can name it. */
#define EQ_KERNEL static EQ_CODE EQ_ATTRIBUTE((noinline))
#define EQ_SUBROUTINE static EQ_CODE EQ_ATTRIBUTE((noinline, unused))

/* Without optimisation, each inlined call would keep locals of its own in the caller's frame. */
#ifdef __OPTIMIZE__
#define EQ_INLINE static inline EQ_ATTRIBUTE((always_inline, unused))
#else
#define EQ_INLINE static inline EQ_ATTRIBUTE((unused))
#endif

/* Goes before a loop that Clang would unroll for no gain, at a cost in flash and set-up. */
#if defined(__clang__)
#define EQ_ROLLED _Pragma("clang loop unroll(disable)")
#else
#define EQ_ROLLED
#endif

/* The arena is an array of bytes, so wider views of it must be allowed to alias. */
typedef int16_t EQ_ATTRIBUTE((may_alias)) eq_int16;
typedef int32_t EQ_ATTRIBUTE((may_alias)) eq_int32;

#define EQ_READ_AS(type, bytes) ((const type *)(const void *)(bytes))
#define EQ_WRITE_AS(type, bytes) ((type *)(void *)(bytes))

EQ_INLINE int32_t eq_smaller(int32_t a, int32_t b) {
  return a < b ? a : b;
}

EQ_INLINE int32_t eq_larger(int32_t a, int32_t b) {
  return a > b ? a : b;
}

EQ_INLINE int32_t eq_clamp(int32_t value, int32_t lowest, int32_t highest) {
  return eq_smaller(eq_larger(value, lowest), highest);
}
