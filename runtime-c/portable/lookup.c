/* EQT_ENTRY_BYTES: the size of an output code. */
#include "common.h"

#if EQT_ENTRY_BYTES == 1
typedef uint8_t eqt_entry;
#elif EQT_ENTRY_BYTES == 2
typedef eq_int16 eqt_entry;
#else
typedef eq_int32 eqt_entry;
#endif

typedef struct {
  int32_t count;
  const eqt_entry *table; /* by the input's raw byte */
} eqt_lookup_layer;

EQ_KERNEL void eqt_lookup(const eqt_lookup_layer *layer, const int8_t *input, int8_t *output) {
  const eqt_entry *table = layer->table;
  eqt_entry *codes = (eqt_entry *)(void *)output;
  for (const int8_t *end = input + layer->count; input != end; input++)
    *codes++ = table[(uint8_t)*input];
}
