#pragma once
#include "simd.h"

#define EQ_QUOTE(text) #text
#define EQ_TEXT(macro) EQ_QUOTE(macro)

/* Runs `body` with all fourteen registers to itself, whatever the optimisation level and frame
 * pointer. It finds the members of the struct `job`, at most twelve words, at sp + 0, 4, 8...
 * and may change them. */
#define EQ_RUN_ASSEMBLY(job, registers, body)                               \
  do {                                                                      \
    register const void *argument __asm__("r0") = &(job);                   \
    __asm__ volatile("push {r4-r11, lr}\n"                                  \
                     "ldm r0, {" registers "}\n"                            \
                     "push {" registers "}\n" body "add sp, sp, %[bytes]\n" \
                     "pop {r4-r11, lr}\n"                                   \
                     : "+r"(argument)                                       \
                     : [bytes] "i"(sizeof(job))                             \
                     : "r1", "r2", "r3", "r12", "cc", "memory");            \
  } while (0)
