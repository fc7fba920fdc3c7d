/* EQT_OUTPUT: the type of the output's codes. */
#include "dense_layer.h"
#include "dot.h"

EQ_KERNEL void eqt_dense(const eqt_dense_layer *layer, const int8_t *input, int8_t *output) {
  EQT_OUTPUT *codes = EQ_WRITE_AS(EQT_OUTPUT, output);
  for (int32_t row = 0; row < layer->rows; row++, input += layer->depth) {
    const EQ_ROM int8_t *weights = layer->weights;
    for (int32_t channel = 0; channel < layer->channels; channel++, weights += layer->depth) {
      const int32_t sum = eq_dot(layer->bias[channel], input, weights, layer->depth);
      *codes++ = (EQT_OUTPUT)eq_any_output_code(EQT_ROUNDING, &layer->requantize, channel, sum);
    }
  }
}
