#pragma once
#include "assembly.h"

/* Puts `code` in every byte. Volatile, so that the loop does not become a call to memset. */
EQ_INLINE void eq_fill_words(volatile eq_int32 *words, int32_t count, int32_t code) {
  const int32_t word = (int32_t)((uint8_t)code * UINT32_C(0x01010101));
  EQ_ROLLED
  for (; count > 0; count--) *words++ = word;
}
