/* Chooses the instructions by the compiler's feature macros. All choices read the same constants.
 */
#pragma once
#include "../portable/common.h"

#if !defined(__GNUC__)
#define EQ_PLAIN_LANES
#elif defined(__AVX512VNNI__) && defined(__AVX512BW__) && defined(__AVX512VL__)
#define EQ_AVX512
#elif defined(__AVX2__) && defined(__x86_64__)
#define EQ_AVX2
#if defined(__AVXVNNI__) || (defined(__AVX512VNNI__) && defined(__AVX512VL__))
#define EQ_AVX2_VNNI
#endif
#elif defined(__ARM_NEON) && !defined(__ARM_BIG_ENDIAN)
#define EQ_NEON
#if defined(__aarch64__) && defined(__ARM_FEATURE_DOTPROD)
#define EQ_NEON_DOT
#endif
#else
#define EQ_PLAIN_LANES
#endif

/* Constants are packed for this many channels at a time: a multiple of every EQ_LANES. */
#define EQ_GROUP 16
#define EQ_CACHE_LINE 64

/* A load that straddles two cache lines costs double. */
#undef EQ_WEIGHTS
#ifdef EQ_WEIGHTS_SECTION
#define EQ_WEIGHTS EQ_ATTRIBUTE((aligned(EQ_CACHE_LINE), section(EQ_WEIGHTS_SECTION)))
#else
#define EQ_WEIGHTS EQ_ATTRIBUTE((aligned(EQ_CACHE_LINE)))
#endif

/* An array of vectors stays in registers only if every loop over it is unrolled. */
#if defined(EQ_PLAIN_LANES)
#define EQ_UNROLLED
#elif defined(__clang__)
#define EQ_UNROLLED _Pragma("unroll")
#else
#define EQ_UNROLLED _Pragma("GCC unroll 8")
#endif
