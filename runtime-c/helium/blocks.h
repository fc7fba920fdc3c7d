/* Filling and copying scratch. */
#pragma once
#include "assembly.h"

/* Fills at least one vector of 16 bytes. */
EQ_INLINE void eq_fill_vectors(int8_t *to, int32_t code, int32_t vectors) {
#if EQ_HAS_HELIUM
  __asm__ volatile("vdup.8 q0, %[code]\n"
                   "dls lr, %[vectors]\n"
                   "1: vstrb.8 q0, [%[to]], #16\n"
                   "le lr, 1b\n"
                   : [to] "+&r"(to)
                   : [code] "r"(code), [vectors] "r"(vectors)
                   : "lr", "q0", "memory");
#else
  for (int32_t index = 0; index < 16 * vectors; index++) to[index] = (int8_t)code;
#endif
}

/* Copies at least one byte. */
EQ_INLINE void eq_copy_vectors(int8_t *to, const int8_t *from, int32_t bytes) {
#if EQ_HAS_HELIUM
  __asm__ volatile("dlstp.8 lr, %[bytes]\n"
                   "1: vldrb.8 q0, [%[from]], #16\n"
                   "vstrb.8 q0, [%[to]], #16\n"
                   "letp lr, 1b\n"
                   : [to] "+&r"(to), [from] "+&r"(from)
                   : [bytes] "r"(bytes)
                   : "lr", "q0", "memory");
#else
  for (int32_t index = 0; index < bytes; index++) to[index] = from[index];
#endif
}

/* Copies at least one piece of `bytes`. It reads whole vectors, but writes only the pieces. */
EQ_INLINE void eq_copy_pieces(int8_t *to, int32_t to_step, const int8_t *from, int32_t from_step,
                              int32_t pieces, int32_t bytes) {
#if EQ_HAS_HELIUM
  int32_t done = 0;
  do {
    int8_t *target = to + done;
    const int8_t *source = from + done;
    __asm__ volatile("vctp.8 %[bytes]\n"
                     "dls lr, %[pieces]\n"
                     "1: vldrb.8 q0, [%[source]]\n"
                     "add %[source], %[from_step]\n"
                     "vpst\n"
                     "vstrbt.8 q0, [%[target]]\n"
                     "add %[target], %[to_step]\n"
                     "le lr, 1b\n"
                     : [target] "+&r"(target), [source] "+&r"(source)
                     : [to_step] "r"(to_step), [from_step] "r"(from_step), [pieces] "r"(pieces),
                       [bytes] "r"(bytes - done)
                     : "lr", "q0", "memory");
    done += 16;
  } while (done < bytes);
#else
  for (int32_t piece = 0; piece < pieces; piece++) {
    for (int32_t index = 0; index < bytes; index++) {
      to[piece * to_step + index] = from[piece * from_step + index];
    }
  }
#endif
}
