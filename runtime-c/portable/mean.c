/* EQT_TYPE: of the codes. */
#include "axes.h"
#include "slopes.h"

typedef struct {
  eq_axes kept;
  eq_axes reduced;
  int32_t bias; /* takes the input's zero point out of the sum */
  eq_slopes slopes;
} eqt_mean_layer;

EQ_KERNEL void eqt_mean(const eqt_mean_layer *layer, const int8_t *input, int8_t *output) {
  eq_cursor kept;
  eq_cursor reduced;
  eq_cursor_start(&kept, &layer->kept);
  eq_cursor_start(&reduced, &layer->reduced);
  for (int32_t index = 0; index < layer->kept.count; index++) {
    int32_t sum = layer->bias;
    for (int32_t term = 0; term < layer->reduced.count; term++) {
      sum += EQ_READ_AS(EQT_TYPE, input)[kept.offset + reduced.offset];
      eq_cursor_advance(&reduced, &layer->reduced);
    }
    const int32_t code =
        eq_slopes_code(&layer->slopes, eq_slope(EQT_ROUNDING, &layer->slopes, 0, sum));
    EQ_WRITE_AS(EQT_TYPE, output)[index] = (EQT_TYPE)code;
    eq_cursor_advance(&kept, &layer->kept);
  }
}
