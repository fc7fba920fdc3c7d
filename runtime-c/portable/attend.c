#include "attention.h"
#include "mixed_dot.h"

typedef struct {
  eqt_attention attention;
} eqt_attend_layer;

EQT_DEFINE_ATTEND(eqt_attend, eqt_attend_layer, eq_mixed_dot)
