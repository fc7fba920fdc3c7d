/* Estimates each code as one linear form with EQT_BITS of fraction. The compiler has tried every
 * pair of codes: the estimate is right unless its fraction is below `doubt`, which is often 0.
 * Only EQ_ROUND_TWICE leaves any doubt. */
#include "../portable/add_rows.h"
#include "assembly.h"
#include "multiply.h"

typedef struct {
  int32_t first;
  int32_t second;
  int32_t offset; /* makes the estimate count from the lowest code */
  uint32_t span;  /* where the estimate passes the highest code */
  uint32_t doubt; /* in the top bits */
  int32_t lowest;
  int32_t highest;
} eqt_add_estimate;

typedef struct {
  int32_t zero_point;
  int32_t multiplier;
  int32_t shift;
} eqt_add_scale;

typedef struct {
  eq_add_rows rows;
  eqt_add_estimate estimate;
  int32_t gain;
  eqt_add_scale first;
  eqt_add_scale second;
  eqt_add_scale output;
} eqt_armv6m_add_layer;

/* The ends of a row. */
typedef struct {
  const int8_t *first;
  const int8_t *second;
  int8_t *output;
} eqt_add_row;

/* eqt_add_until_doubt counts `index` up, and returns it at 0 or at an estimate in doubt. */
#if EQ_HAS_THUMB

/* clang-format off */

/* r0: index. r1-r3: the row. r4, r5: slopes. r6, r7: temporary. r8: offset. r9: span. r10: doubt.
 * r11: lowest. r12: highest. */
EQ_ASSEMBLY int32_t eqt_add_until_doubt(EQ_IN_REGISTER int32_t index,
                                        EQ_IN_REGISTER const eqt_add_row *row,
                                        EQ_IN_REGISTER const eqt_add_estimate *estimate) {
  __asm__(
    EQ_SAVE_REGISTERS
    "ldm r2!, {r4-r7}\n"
    "mov r8, r6\n"
    "mov r9, r7\n"
    "ldm r2!, {r3, r6, r7}\n"
    "mov r10, r3\n"
    "mov r11, r6\n"
    "mov r12, r7\n"
    "ldm r1, {r1-r3}\n"
    "1:\n"
    "ldrsb r6, [r1, r0]\n"
    "ldrsb r7, [r2, r0]\n"
#if EQT_ROUNDING == EQ_SHIFT_ONLY
    "lsls r6, r4\n"
    "lsls r7, r5\n"
#else
    "muls r6, r4, r6\n"
    "muls r7, r5, r7\n"
#endif
    "add r6, r8\n"
    "adds r6, r7\n"
    "cmp r6, r9\n"
    "bhs 4f\n"
#if EQT_ROUNDING == EQ_ROUND_TWICE
    "lsls r7, r6, #32 - " EQ_NUMBER(EQT_BITS) "\n"
    "cmp r7, r10\n"
    "blo 3f\n"
#endif
    "lsrs r7, r6, #" EQ_NUMBER(EQT_BITS) "\n"
    "add r7, r11\n"
    "2:\n"
    "strb r7, [r3, r0]\n"
    "adds r0, #1\n"
    "bne 1b\n"
    "3:\n"
    EQ_RESTORE_AND_RETURN
    "4:\n"
    "mov r7, r11\n"
    "cmp r6, #0\n"
    "blt 2b\n"
    "mov r7, r12\n"
    "b 2b\n");
}

/* clang-format on */

#else

EQ_SUBROUTINE int32_t eqt_add_until_doubt(int32_t index, const eqt_add_row *row,
                                          const eqt_add_estimate *estimate) {
  for (; index != 0; index++) {
    const int shifts = EQT_ROUNDING == EQ_SHIFT_ONLY;
    const int32_t sum = eq_weigh(shifts, row->first[index], estimate->first) +
                        eq_weigh(shifts, row->second[index], estimate->second) + estimate->offset;
    const int is_in_doubt = (uint32_t)sum << (32 - EQT_BITS) < estimate->doubt;
    if ((uint32_t)sum < estimate->span && is_in_doubt) break;
    const int32_t code = (sum >> EQT_BITS) + estimate->lowest;
    row->output[index] = (int8_t)eq_clamp(code, estimate->lowest, estimate->highest);
  }
  return index;
}

#endif

EQ_INLINE int32_t eqt_add_term(const eqt_add_scale *scale, int32_t gain, int32_t code) {
  return eq_rescale_halves((code - scale->zero_point) * gain, scale->multiplier, scale->shift);
}

EQ_KERNEL void eqt_armv6m_add(const eqt_armv6m_add_layer *layer, const int8_t *first,
                              const int8_t *second, int8_t *output) {
  const eqt_add_estimate *estimate = &layer->estimate;
  const int32_t length = layer->rows.length;
  for (int32_t count = 0; count < layer->rows.count; count++) {
    eqt_add_row row;
    row.first = first + count * layer->rows.first_step + length;
    row.second = second + count * layer->rows.second_step + length;
    row.output = output + (count + 1) * length;
    for (int32_t index = -length; index != 0; index++) {
      index = eqt_add_until_doubt(index, &row, estimate);
      if (EQT_ROUNDING != EQ_ROUND_TWICE || index == 0) break;
      const int32_t sum = eqt_add_term(&layer->first, layer->gain, row.first[index]) +
                          eqt_add_term(&layer->second, layer->gain, row.second[index]);
      const int32_t code = eq_rescale_halves(sum, layer->output.multiplier, layer->output.shift) +
                           layer->output.zero_point;
      row.output[index] = (int8_t)eq_clamp(code, estimate->lowest, estimate->highest);
    }
  }
}
