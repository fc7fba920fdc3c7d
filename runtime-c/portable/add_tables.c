#include "add_rows.h"
#include "rescale.h"

typedef struct {
  eq_add_rows rows;
  const EQ_ROM int32_t *first_terms; /* each code, from -128 up, on the sum's scale */
  const EQ_ROM int32_t *second_terms;
  eq_requantize requantize;
} eqt_add_tables_layer;

EQ_KERNEL void eqt_add_tables(const eqt_add_tables_layer *layer, const int8_t *first,
                              const int8_t *second, int8_t *output) {
  const eq_add_rows rows = layer->rows;
  const EQ_ROM int32_t *first_terms = layer->first_terms + 128;
  const EQ_ROM int32_t *second_terms = layer->second_terms + 128;
  const eq_requantize stage = layer->requantize;
  const int32_t multiplier = eq_multiplier_at(EQT_ROUNDING, &stage, 0);
  const int32_t shift = -stage.shifts[0];
  for (int32_t row = 0; row < rows.count; row++) {
    const int8_t *a = first + row * rows.first_step;
    const int8_t *b = second + row * rows.second_step;
    for (int32_t index = 0; index < rows.length; index++) {
      const int32_t sum = first_terms[a[index]] + second_terms[b[index]];
      const int32_t scaled = EQT_ROUNDING == EQ_ROUND_TWICE
                                 ? eq_shift_right_rounding(eq_multiply_high(sum, multiplier), shift)
                                 : eq_rescale_as(EQT_ROUNDING, sum, multiplier, -shift);
      *output++ = (int8_t)eq_clamp(scaled + stage.zero_point, stage.lowest, stage.highest);
    }
  }
}
