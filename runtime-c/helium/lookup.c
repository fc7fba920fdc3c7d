/* Looks up 8-bit codes, sixteen in each gather. */
#include "assembly.h"

typedef struct {
  int32_t count;
  const uint8_t *table; /* by the input's raw byte */
} eq_helium_lookup_layer;

EQ_KERNEL void eq_helium_lookup(const eq_helium_lookup_layer *layer, const int8_t *input,
                                int8_t *output) {
#if EQ_HAS_HELIUM
  __asm__ volatile("dlstp.8 lr, %[count]\n"
                   "1: vldrb.8 q0, [%[input]], #16\n"
                   "vldrb.u8 q1, [%[table], q0]\n"
                   "vstrb.8 q1, [%[output]], #16\n"
                   "letp lr, 1b\n"
                   : [input] "+&r"(input), [output] "+&r"(output)
                   : [count] "r"(layer->count), [table] "r"(layer->table)
                   : "lr", "q0", "q1", "memory");
#else
  for (int32_t index = 0; index < layer->count; index++) {
    output[index] = (int8_t)layer->table[(uint8_t)input[index]];
  }
#endif
}
