/* EQT_INPUT, EQT_OUTPUT: types. EQT_LARGEST: 0 for the smallest. EQT_POSITION: 1 to give where it
 * first occurs, in place of the code. */
#include "axes.h"

typedef struct {
  eq_axes kept;
  eq_axes reduced;
} eqt_extreme_layer;

EQ_KERNEL void eqt_extreme(const eqt_extreme_layer *layer, const int8_t *input, int8_t *output) {
  eq_cursor kept;
  eq_cursor reduced;
  eq_cursor_start(&kept, &layer->kept);
  eq_cursor_start(&reduced, &layer->reduced);
  for (int32_t index = 0; index < layer->kept.count; index++) {
    const EQT_INPUT *codes = EQ_READ_AS(EQT_INPUT, input) + kept.offset;
    int32_t best = codes[0];
    int32_t position = 0;
    for (int32_t term = 0; term < layer->reduced.count; term++) {
      const int32_t code = codes[reduced.offset];
      if (EQT_LARGEST ? code > best : code < best) {
        best = code;
        position = term;
      }
      eq_cursor_advance(&reduced, &layer->reduced);
    }
    EQ_WRITE_AS(EQT_OUTPUT, output)[index] = (EQT_OUTPUT)(EQT_POSITION ? position : best);
    eq_cursor_advance(&kept, &layer->kept);
  }
}
