/* The DSP extension's instructions. Elsewhere plain C stands in, so that the same file runs, and
 * can be checked by sanitizers, on any little-endian machine. */
#pragma once
#include "../portable/common.h"

#if defined(__BYTE_ORDER__) && __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "These kernels are for little-endian machines. Compile the model with --target portable."
#endif

#if defined(__ARM_FEATURE_DSP) && defined(__thumb2__) && defined(__GNUC__)
#define EQ_HAS_DSP 1
#else
#define EQ_HAS_DSP 0
#endif

#if EQ_HAS_DSP

typedef uint32_t __attribute__((may_alias, aligned(1))) eq_unaligned_word;

EQ_INLINE uint32_t eq_load_word(const int8_t *bytes) {
  return *(const eq_unaligned_word *)(const void *)bytes;
}

EQ_INLINE void eq_store_word(int8_t *bytes, uint32_t word) {
  *(eq_unaligned_word *)(void *)bytes = word;
}

EQ_INLINE uint32_t eq_even_bytes(uint32_t word) {
  uint32_t halves;
  __asm__("sxtb16 %0, %1" : "=r"(halves) : "r"(word));
  return halves;
}

EQ_INLINE uint32_t eq_odd_bytes(uint32_t word) {
  uint32_t halves;
  __asm__("sxtb16 %0, %1, ror #8" : "=r"(halves) : "r"(word));
  return halves;
}

EQ_INLINE uint32_t eq_add_even_bytes(uint32_t halves, uint32_t word) {
  __asm__("sxtab16 %0, %0, %1" : "+r"(halves) : "r"(word));
  return halves;
}

EQ_INLINE uint32_t eq_add_odd_bytes(uint32_t halves, uint32_t word) {
  __asm__("sxtab16 %0, %0, %1, ror #8" : "+r"(halves) : "r"(word));
  return halves;
}

EQ_INLINE uint32_t eq_larger_bytes(uint32_t a, uint32_t b) {
  uint32_t result;
  __asm__("ssub8 %0, %1, %2\n sel %0, %1, %2" : "=&r"(result) : "r"(a), "r"(b) : "cc");
  return result;
}

EQ_INLINE uint32_t eq_smaller_bytes(uint32_t a, uint32_t b) {
  uint32_t result;
  __asm__("ssub8 %0, %1, %2\n sel %0, %2, %1" : "=&r"(result) : "r"(a), "r"(b) : "cc");
  return result;
}

#else

EQ_INLINE uint32_t eq_load_word(const int8_t *bytes) {
  uint32_t word = 0;
  for (int lane = 0; lane < 4; lane++) word |= (uint32_t)(uint8_t)bytes[lane] << 8 * lane;
  return word;
}

EQ_INLINE void eq_store_word(int8_t *bytes, uint32_t word) {
  for (int lane = 0; lane < 4; lane++) bytes[lane] = (int8_t)(word >> 8 * lane);
}

EQ_INLINE uint32_t eq_add_even_bytes(uint32_t halves, uint32_t word) {
  const uint16_t low = (uint16_t)(halves + (uint32_t)(int8_t)word);
  const uint16_t high = (uint16_t)((halves >> 16) + (uint32_t)(int8_t)(word >> 16));
  return (uint32_t)high << 16 | low;
}

EQ_INLINE uint32_t eq_add_odd_bytes(uint32_t halves, uint32_t word) {
  return eq_add_even_bytes(halves, word >> 8);
}

EQ_INLINE uint32_t eq_even_bytes(uint32_t word) {
  return eq_add_even_bytes(0, word);
}

EQ_INLINE uint32_t eq_odd_bytes(uint32_t word) {
  return eq_add_odd_bytes(0, word);
}

EQ_INLINE uint32_t eq_larger_bytes(uint32_t a, uint32_t b) {
  uint32_t result = 0;
  for (int shift = 0; shift < 32; shift += 8) {
    result |= (uint32_t)(uint8_t)eq_larger((int8_t)(a >> shift), (int8_t)(b >> shift)) << shift;
  }
  return result;
}

EQ_INLINE uint32_t eq_smaller_bytes(uint32_t a, uint32_t b) {
  return a ^ b ^ eq_larger_bytes(a, b);
}

#endif

EQ_INLINE uint32_t eq_four_bytes(int32_t code) {
  return (uint8_t)code * UINT32_C(0x01010101);
}

EQ_INLINE int32_t eq_low_half(uint32_t halves) {
  return (int16_t)halves;
}

EQ_INLINE int32_t eq_high_half(uint32_t halves) {
  return (int16_t)(halves >> 16);
}
