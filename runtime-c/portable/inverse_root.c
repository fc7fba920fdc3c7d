/* EQT_TYPE: of the codes. */
#include "root.h"
#include "slopes.h"

typedef struct {
  int32_t count;
  int32_t zero_point;
  eq_slopes slopes;
} eqt_inverse_roots_layer;

EQ_KERNEL void eqt_inverse_roots(const eqt_inverse_roots_layer *layer, const int8_t *input,
                                 int8_t *output) {
  for (int32_t index = 0; index < layer->count; index++) {
    const int32_t value = EQ_READ_AS(EQT_TYPE, input)[index] - layer->zero_point;
    int32_t shift;
    const int32_t multiplier = eq_inverse_root(value, &shift);
    const int32_t root = eq_rescale(1, multiplier, shift + 20);
    const int32_t scaled = value > 0 ? eq_slope(EQT_ROUNDING, &layer->slopes, 0, root) : INT32_MAX;
    EQ_WRITE_AS(EQT_TYPE, output)[index] = (EQT_TYPE)eq_slopes_code(&layer->slopes, scaled);
  }
}
