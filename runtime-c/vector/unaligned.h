/* Bytes as little-endian integers, at any address. */
#pragma once
#include "features.h"

#ifndef EQ_PLAIN_LANES
EQ_INLINE int32_t eq_load_four_bytes(const void *bytes) {
  int32_t word;
  __builtin_memcpy(&word, bytes, sizeof word);
  return word;
}

/* For fewer than eight bytes. */
EQ_INLINE uint64_t eq_load_few_bytes(const int8_t *bytes, int32_t count) {
  uint64_t bits = 0;
  if (count & 1) bits = (uint8_t)bytes[count - 1];
  if (count & 2) {
    uint16_t pair;
    __builtin_memcpy(&pair, bytes + (count & 4), sizeof pair);
    bits = bits << 16 | pair;
  }
  if (count & 4) bits = bits << 32 | (uint32_t)eq_load_four_bytes(bytes);
  return bits;
}

EQ_INLINE void eq_store_few_bytes(int8_t *bytes, uint64_t bits, int32_t count) {
  if (count & 4) {
    const uint32_t word = (uint32_t)bits;
    __builtin_memcpy(bytes, &word, sizeof word);
    bytes += 4;
    bits >>= 32;
  }
  if (count & 2) {
    const uint16_t pair = (uint16_t)bits;
    __builtin_memcpy(bytes, &pair, sizeof pair);
    bytes += 2;
    bits >>= 16;
  }
  if (count & 1) *bytes = (int8_t)bits;
}
#endif
