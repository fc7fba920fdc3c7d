#pragma once
#include "common.h"

#if defined(__GNUC__)
#define EQ_CAN_USE_WORDS(addresses) (((addresses) & 3) == 0)
#else
#define EQ_CAN_USE_WORDS(addresses) 0 /* Words need may_alias. */
#endif

/* Copies from front to back, so `to` may overlap `from` from below. */
EQ_INLINE void eq_copy_bytes(int8_t *to, const int8_t *from, int32_t count) {
  if (EQ_CAN_USE_WORDS((uintptr_t)from | (uintptr_t)to)) {
    const eq_int32 *source = (const eq_int32 *)(const void *)from;
    eq_int32 *target = (eq_int32 *)(void *)to;
    EQ_ROLLED
    for (; count >= 16; count -= 16, source += 4, target += 4) {
      const int32_t a = source[0], b = source[1], c = source[2], d = source[3];
      target[0] = a;
      target[1] = b;
      target[2] = c;
      target[3] = d;
    }
    EQ_ROLLED
    for (; count >= 4; count -= 4) *target++ = *source++;
    from = (const int8_t *)source;
    to = (int8_t *)target;
  }
  for (; count > 0; count--) *to++ = *from++;
}

EQ_INLINE void eq_fill_bytes(int8_t *to, int32_t code, int32_t count) {
  if (EQ_CAN_USE_WORDS((uintptr_t)to)) {
    const int32_t word = (int32_t)((uint8_t)code * UINT32_C(0x01010101));
    EQ_ROLLED
    for (; count >= 4; count -= 4, to += 4) *(eq_int32 *)(void *)to = word;
  }
  for (; count > 0; count--) *to++ = (int8_t)code;
}
