/* A vector instruction holds its unit for two cycles, in the second of which another unit can
 * start. So all loops here put one load, store or scalar instruction after each arithmetic one. */
#pragma once
#include "../portable/common.h"
#include "../portable/rounding.h"

#if defined(__GNUC__) && defined(__ARM_FEATURE_MVE) && !defined(__ARM_BIG_ENDIAN)
#define EQ_HAS_HELIUM 1
#else
#define EQ_HAS_HELIUM 0
#endif

/* For a loop that is too short to gain from being unrolled or vectorised. */
#if defined(__clang__)
#define EQ_KEEP_LOOP _Pragma("clang loop unroll(disable) vectorize(disable)")
#else
#define EQ_KEEP_LOOP
#endif

#define EQ_SPELL(text) #text
#define EQ_NUMBER(macro) EQ_SPELL(macro)

/* clang-format off */
/* The assembler chooses and repeats, which keeps the strings short. */
#define EQ_IF(condition, text) ".if " EQ_NUMBER(condition) "\n" text ".endif\n"
#define EQ_IF_ELSE(condition, text, otherwise) EQ_IF(condition, text ".else\n" otherwise)
#define EQ_REPEAT(count, text) ".rept " EQ_NUMBER(count) "\n" text ".endr\n"
#define EQ_BY_ROUNDING(rounding, twice, once, shift_only) \
  EQ_IF_ELSE(rounding == EQ_SHIFT_ONLY, shift_only, EQ_IF_ELSE(rounding == EQ_ROUND_ONCE, once, twice))

/* Runs `body` with all registers to itself, whatever the optimisation level and frame pointer. It
 * finds the members of the struct `job` at sp + 0, 4, 8... and may change them. `registers` lists
 * one register for each member, from r1 up, and they too hold the members at the start.
 *
 * GCC guesses the size of assembly from its lines, so this must be all that its function does. */
#define EQ_RUN_HELIUM(job, registers, body) \
  do { \
    register const void *argument __asm__("r0") = &(job); \
    __asm__ volatile("push {r4-r11, lr}\n" \
                     "ldm r0, {" registers "}\n" \
                     "push {" registers "}\n" \
                     body \
                     "add sp, sp, %[bytes]\n" \
                     "pop {r4-r11, lr}\n" \
                     : "+r"(argument) \
                     : [bytes] "i"(sizeof(job)) \
                     : "r1", "r2", "r3", "r12", "q0", "q1", "q2", "q3", "q4", "q5", "q6", "q7", \
                       "cc", "memory"); \
  } while (0)
/* clang-format on */
