/* An add whose roundings the compiler has proved equal to one, on every pair of codes.
 *
 * EQT_FIRST_SHIFT, EQT_SECOND_SHIFT: the shift in two parts, each of which rounds, since GNU
 * as 2.40 encodes VQSHRN as VQRSHRN. The offset makes up for that. EQT_CLAMPED: the range is
 * narrower than int8. EQT_SHIFTS: the factors are powers of two. */
#include "../portable/add_rows.h"
#include "assembly.h"

typedef struct {
  eq_add_rows rows;
  int32_t first;
  int32_t second;
  int32_t offset;
  int32_t lowest;
  int32_t highest;
} eqt_helium_add_layer;

EQ_INLINE void eqt_add_row(const eqt_helium_add_layer *layer, const int8_t *first,
                           const int8_t *second, int8_t *output) {
#if EQ_HAS_HELIUM
  /* The two narrowing shifts saturate, which is the clamp to int8. */
  /* clang-format off */
  __asm__ volatile(
    "ldr r12, [%[layer], #16]\n"  "vdup.32 q1, r12\n" /* the first factor */
    EQ_IF(EQT_CLAMPED,
      "ldr r12, [%[layer], #28]\n"  "vdup.8 q3, r12\n" /* the range */
      "ldr r12, [%[layer], #32]\n"  "vdup.8 q4, r12\n")
    "ldr lr, [%[layer], #4]\n" /* the length */
    "ldrd r12, %[layer], [%[layer], #20]\n" /* the second factor and the offset */
    "dlstp.32 lr, lr\n"
    "1:\n"
    "vldrb.s32 q0, [%[first]], #4\n"
    EQ_IF_ELSE(EQT_SHIFTS, "vshl.s32 q0, q0, q1\n" "vadd.i32 q0, q0, %[layer]\n",
                           "vmlas.s32 q0, q1, %[layer]\n")
    "vldrb.s32 q2, [%[second]], #4\n"
    EQ_IF_ELSE(EQT_SHIFTS, "vshl.s32 q2, r12\n" "vadd.i32 q0, q0, q2\n", "vmla.s32 q0, q2, r12\n")
    "vqrshrnb.s32 q0, q0, #" EQ_NUMBER(EQT_FIRST_SHIFT) "\n"
    "vqrshrnb.s16 q0, q0, #" EQ_NUMBER(EQT_SECOND_SHIFT) "\n"
    EQ_IF(EQT_CLAMPED, "vmax.s8 q0, q0, q3\n" "vmin.s8 q0, q0, q4\n")
    "vstrb.32 q0, [%[output]], #4\n"
    "letp lr, 1b\n"
    : [first] "+&l"(first), [second] "+&l"(second), [output] "+&l"(output), [layer] "+&r"(layer)
    :
    : "r12", "lr", "q0", "q1", "q2", "q3", "q4", "memory");
  /* clang-format on */
#else
  for (int32_t index = 0; index < layer->rows.length; index++) {
    const int32_t sum = eq_weigh(EQT_SHIFTS, first[index], layer->first) +
                        eq_weigh(EQT_SHIFTS, second[index], layer->second) + layer->offset;
    const int32_t narrowed = ((sum >> (EQT_FIRST_SHIFT - 1)) + 1) >> 1;
    const int32_t code = ((narrowed >> (EQT_SECOND_SHIFT - 1)) + 1) >> 1;
    output[index] = (int8_t)eq_clamp(code, layer->lowest, layer->highest);
  }
#endif
}

EQ_KERNEL void eqt_helium_add(const eqt_helium_add_layer *layer, const int8_t *first,
                              const int8_t *second, int8_t *output) {
  const eq_add_rows *rows = &layer->rows;
  EQ_KEEP_LOOP
  for (int32_t row = 0; row < rows->count; row++) {
    eqt_add_row(layer, first + row * rows->first_step, second + row * rows->second_step,
                output + row * rows->length);
  }
}
