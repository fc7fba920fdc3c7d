/* The loops of a packed dense layer, one for each width. Each byte of a vector is a lane. Codes
 * have no sign, so the input is staged 128 too high, and the biases allow for that. */
#pragma once
#include "../portable/pair_job.h"
#include "blocks.h"

EQ_SUBROUTINE int32_t eq_stage_raised(int8_t *staged, const int8_t *input, int32_t depth,
                                      int32_t staged_bytes) {
  int32_t sum = 0;
  eq_fill_vectors(staged + staged_bytes - 128, 0, 8);
#if EQ_HAS_HELIUM
  /* Only an even register can accumulate. */
  __asm__ volatile("movs r0, #0\n"
                   "vmov.i8 q1, #0x80\n"
                   "dlstp.8 lr, %[depth]\n"
                   "1: vldrb.8 q0, [%[input]], #16\n"
                   "veor q0, q0, q1\n"
                   "vstrb.8 q0, [%[staged]], #16\n"
                   "vaddva.u8 r0, q0\n"
                   "letp lr, 1b\n"
                   "mov %[sum], r0\n"
                   : [sum] "=r"(sum), [input] "+&r"(input), [staged] "+&r"(staged)
                   : [depth] "r"(depth)
                   : "r0", "lr", "q0", "q1", "cc", "memory");
#else
  for (int32_t index = 0; index < depth; index++) {
    staged[index] = (int8_t)(input[index] ^ INT8_MIN);
    sum += input[index] + 128;
  }
#endif
  return sum;
}

#if EQ_HAS_HELIUM

/* clang-format off */
/* r1-r6: the job. r0: input. r7: codes. r8, r10: sums. r9, r11: the rows' tables. r12: their step.
 * q0: inputs. q1, q2: the rows' units. q3, q4, q6: temporary. q5: mask. The assembler keeps the
 * width in .Lbits, and the bits of each lane that have been read in .Lused. */
#define EQ_DOT_CODES(codes, table, sum) \
  EQ_IF_ELSE(.Llooks_up, \
    "vldrb.u8 q6, [" table ", " codes "]\n" "vmlava.u8 " sum ", q0, q6\n", \
    "vmlava.u8 " sum ", q0, " codes "\n")

/* `spare` goes where a load costs nothing. */
#define EQ_DOT_VECTOR(unit, table, sum, spare) \
  EQ_IF(.Lused == 0, "vldrw.32 " unit ", [r7], #16\n") \
  EQ_IF_ELSE(.Lused == 0, "vand q3, " unit ", q5\n", "vshr.u8 q3, " unit ", #.Lused\n") \
  spare \
  EQ_IF(.Lused > 0 && .Lused + .Lbits < 8, "vand q3, q3, q5\n") \
  EQ_IF_ELSE(.Lused + .Lbits > 8, \
    "vldrw.32 q4, [r7]\n" \
    "vsli.8 q4, q3, #.Lused + .Lbits - 8\n" \
    "vldrw.32 " unit ", [r7], #16\n" \
    EQ_DOT_CODES("q4", table, sum), \
    EQ_DOT_CODES("q3", table, sum))

#define EQ_DEFINE_HELIUM_LOOP(function, bits, looks_up) \
  EQ_SUBROUTINE void function(const eq_pair_job *job) { \
    EQ_RUN_HELIUM(*job, "r1-r8", \
      ".set .Llooks_up, " #looks_up "\n" \
      ".set .Lbits, " #bits "\n" \
      ".set .Lused, 0\n" \
      "movs r0, #(1 << .Lbits) - 1\n" \
      "vdup.8 q5, r0\n" \
      EQ_IF(.Llooks_up, "mov r9, r7\n" "mov r12, r8\n") \
      "1:\n" \
      EQ_IF(.Llooks_up, "add r11, r9, r12\n") \
      "mov r0, r2\n" \
      "mov r7, r1\n" \
      "mov r8, #0\n" \
      "mov r10, #0\n" \
      "2:\n" \
      ".rept 8\n" \
      EQ_DOT_VECTOR("q1", "r9", "r8", "vldrw.32 q0, [r0], #16\n") \
      EQ_DOT_VECTOR("q2", "r11", "r10", "") \
      ".set .Lused, (.Lused + .Lbits) & 7\n" \
      ".endr\n" \
      "cmp r0, r3\n" \
      "bne 2b\n" \
      "strd r8, r10, [r4], #8\n" \
      "add r1, r6\n" \
      EQ_IF(.Llooks_up, "add r9, r11, r12\n") \
      "cmp r4, r5\n" \
      "bne 1b\n"); \
  }
/* clang-format on */

#define EQ_DEFINE_HELIUM_DOTS(name, bits) EQ_DEFINE_HELIUM_LOOP(name##_##bits, bits, 0)
#define EQ_DEFINE_HELIUM_LOOKUPS(name, bits) EQ_DEFINE_HELIUM_LOOP(name##_##bits, bits, 1)

EQ_FOR_EACH_WIDTH(EQ_DEFINE_HELIUM_DOTS, eq_helium_dots)
EQ_FOR_EACH_TABLE_WIDTH(EQ_DEFINE_HELIUM_LOOKUPS, eq_helium_lookups)

#else

/* The byte of a lane in unit number `unit` of a row. */
EQ_INLINE uint32_t eq_lane_byte(const int32_t *codes, int32_t unit, int32_t lane) {
  return (uint8_t)((uint32_t)codes[8 * unit + lane / 4] >> 8 * (lane % 4));
}

EQ_SUBROUTINE void eq_sum_byte_rows(const eq_pair_job *job, int32_t bits, int looks_up) {
  for (int32_t row = 0; job->sums + row != job->sums_end; row++) {
    const int32_t *codes = job->codes + row / 2 * job->pair_bytes / 4 + row % 2 * 4;
    uint32_t sum = 0;
    for (int32_t place = 0; job->input + place != job->input_end; place++) {
      const int32_t position = place / 16 * bits, overflow = position % 8 + bits - 8;
      uint32_t code = eq_lane_byte(codes, position / 8, place % 16) >> position % 8;
      if (overflow > 0) {
        const uint32_t next = eq_lane_byte(codes, position / 8 + 1, place % 16);
        code = code << overflow | (next & ((1u << overflow) - 1));
      }
      code &= (1u << bits) - 1;
      if (looks_up) code = job->tables[row * job->table_step + (int32_t)code];
      sum += code * (uint8_t)job->input[place];
    }
    job->sums[row] = sum;
  }
}

EQ_INLINE void eq_helium_dots(const eq_pair_job *job, int32_t bits) {
  eq_sum_byte_rows(job, bits, 0);
}

EQ_INLINE void eq_helium_lookups(const eq_pair_job *job, int32_t bits) {
  eq_sum_byte_rows(job, bits, 1);
}

EQ_FOR_EACH_WIDTH(EQ_DEFINE_LOOP, eq_helium_dots)
EQ_FOR_EACH_TABLE_WIDTH(EQ_DEFINE_LOOP, eq_helium_lookups)

#endif
