/* EQT_ENTRY_BYTES: the size of an output code. */
#include "common.h"

#if EQT_ENTRY_BYTES == 1
typedef uint8_t eqt_entry;
#elif EQT_ENTRY_BYTES == 2
typedef int16_t eqt_entry;
#else
typedef int32_t eqt_entry;
#endif

typedef eqt_entry EQ_ATTRIBUTE((may_alias)) eqt_code;

typedef struct {
  int32_t count;
  const EQ_ROM eqt_entry *table; /* by the input's raw byte */
} eqt_lookup_layer;

EQ_KERNEL void eqt_lookup(const eqt_lookup_layer *layer, const int8_t *input, int8_t *output) {
  const EQ_ROM eqt_entry *table = layer->table;
  eqt_code *codes = EQ_WRITE_AS(eqt_code, output);
  for (const int8_t *end = input + layer->count; input != end; input++)
    *codes++ = table[(uint8_t)*input];
}
