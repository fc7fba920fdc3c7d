/* Lets one harness serve a model of any name. For a model `kws`, the build defines
 *   EDGEQ_HEADER          "model/kws.h"
 *   EDGEQ_SYMBOL(suffix)  kws_##suffix
 *   EDGEQ_MACRO(suffix)   KWS_##suffix */
#ifndef EDGEQ_HARNESS_MODEL_H
#define EDGEQ_HARNESS_MODEL_H

#include <stdbool.h>
#include <stdint.h>

#include EDGEQ_HEADER

#define EACH_INPUT EDGEQ_MACRO(FOR_EACH_INPUT)
#define EACH_OUTPUT EDGEQ_MACRO(FOR_EACH_OUTPUT)
#define INPUT_OF(arena, index) EDGEQ_SYMBOL(input_##index)(arena)
#define OUTPUT_OF(arena, index) EDGEQ_SYMBOL(output_##index)(arena)
#define BYTES_OF_INPUT(index) EDGEQ_MACRO(INPUT_##index##_BYTES)
#define BYTES_OF_OUTPUT(index) EDGEQ_MACRO(OUTPUT_##index##_BYTES)

#endif
