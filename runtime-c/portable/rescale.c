/* EQT_INPUT, EQT_OUTPUT: the types of the codes. EQT_SCALES: 0 to move and clamp them only. */
#include "slopes.h"

typedef struct {
  int32_t count;
  int32_t zero_point;
  eq_slopes slopes;
} eqt_rescale_codes_layer;

EQ_KERNEL void eqt_rescale_codes(const eqt_rescale_codes_layer *layer, const int8_t *input,
                                 int8_t *output) {
  const eqt_rescale_codes_layer local = *layer; /* Stores could otherwise change it. */
  for (int32_t index = 0; index < local.count; index++) {
    int32_t value = EQ_READ_AS(EQT_INPUT, input)[index] - local.zero_point;
    if (EQT_SCALES) value = eq_slope(EQT_ROUNDING, &local.slopes, value >= 0, value);
    EQ_WRITE_AS(EQT_OUTPUT, output)[index] = (EQT_OUTPUT)eq_slopes_code(&local.slopes, value);
  }
}
