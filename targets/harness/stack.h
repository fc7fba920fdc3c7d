/* Measures stack use by painting. These are always inlined, since a call would itself leave marks
 * in the paint. */
#ifndef EDGEQ_STACK_H
#define EDGEQ_STACK_H

#include <stdint.h>

#define STACK_PAINTED_BYTES 65536
#define STACK_PAINT 0x5aa53cc3u
#define STACK_INLINE static inline __attribute__((always_inline))

STACK_INLINE uintptr_t stack_pointer(void) {
  uintptr_t pointer;
#if defined(__x86_64__)
  __asm__ volatile("mov %%rsp, %0" : "=r"(pointer));
#elif defined(__riscv)
  __asm__ volatile("mv %0, sp" : "=r"(pointer));
#else
  __asm__ volatile("mov %0, sp" : "=r"(pointer));
#endif
  return pointer;
}

/* Paints from the caller's frame down to the end of the area that starts at `top`. */
STACK_INLINE void stack_paint(uintptr_t top) {
  for (uintptr_t at = stack_pointer(); at > top - STACK_PAINTED_BYTES; at -= 4) {
    *(volatile uint32_t *)(at - 4) = STACK_PAINT;
  }
}

/* How far below `top` the paint has been disturbed. */
STACK_INLINE uint32_t stack_depth(uintptr_t top) {
  uint32_t depth = STACK_PAINTED_BYTES;
  while (depth > 0 && *(volatile uint32_t *)(top - depth) == STACK_PAINT) depth -= 4;
  return depth;
}

#endif
