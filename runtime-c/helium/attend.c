#include "../portable/attention.h"
#include "../portable/mixed_dot.h"
#include "assembly.h"

typedef struct {
  eqt_attention attention;
} eqt_helium_attend_layer;

EQ_INLINE int32_t eqt_helium_dot(const eq_int16 *values, const int8_t *codes, int32_t count) {
#if EQ_HAS_HELIUM
  /* Only an even register can accumulate, and only a low one can address a widening load. */
  register int32_t sum __asm__("r0") = 0;
  __asm__("wlstp.16 lr, %[count], 2f\n"
          "1: vldrh.16 q0, [%[values]], #16\n"
          "vldrb.s16 q1, [%[codes]], #8\n"
          "vmlava.s16 r0, q0, q1\n"
          "letp lr, 1b\n"
          "2:\n"
          : "+&r"(sum), [values] "+&r"(values), [codes] "+&l"(codes)
          : [count] "r"(count)
          : "lr", "q0", "q1", "cc", "memory");
  return sum;
#else
  return eq_mixed_dot(values, codes, count);
#endif
}

EQT_DEFINE_ATTEND(eqt_helium_attend, eqt_helium_attend_layer, eqt_helium_dot)
