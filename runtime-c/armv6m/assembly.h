#pragma once
#include "../portable/common.h"

/* Every Cortex-M core runs the instructions of Armv6-M. */
#if defined(__GNUC__) && defined(__ARMEL__) && defined(__ARM_ARCH_PROFILE)
#define EQ_HAS_THUMB (__ARM_ARCH_PROFILE == 'M')
#else
#define EQ_HAS_THUMB 0
#endif

/* Clang would unroll these short loops, and spill for lack of registers. */
#ifdef __clang__
#define EQ_ROLLED _Pragma("clang loop unroll(disable)")
#else
#define EQ_ROLLED
#endif

#define EQ_STRING(text) #text
#define EQ_NUMBER(macro) EQ_STRING(macro)

/* A function that is one block of assembly, with its arguments in r0 to r3. */
#define EQ_ASSEMBLY static EQ_CODE __attribute__((naked, noinline, unused))
#define EQ_IN_REGISTER __attribute__((unused))

/* clang-format off */

/* These free all fourteen registers, and leave sp four bytes short of 8-byte alignment. */
#define EQ_SAVE_REGISTERS \
  ".syntax unified\n" \
  "push {r4-r7, lr}\n" \
  "mov r4, r8\n" \
  "mov r5, r9\n" \
  "mov r6, r10\n" \
  "mov r7, r11\n" \
  "push {r4-r7}\n"

#define EQ_RESTORE_AND_RETURN \
  "pop {r4-r7}\n" \
  "mov r8, r4\n" \
  "mov r9, r5\n" \
  "mov r10, r6\n" \
  "mov r11, r7\n" \
  "pop {r4-r7, pc}\n"

/* clang-format on */
