/* Copies a filter's input to scratch, padded and in the form that the multiplier wants. */
#pragma once
#include "lanes.h"

EQ_INLINE eq_staged *eq_staging_area(void *scratch) {
  const uintptr_t gap = (0 - (uintptr_t)scratch) % EQ_CACHE_LINE;
  return (eq_staged *)(void *)((int8_t *)scratch + gap);
}

EQ_INLINE void eq_stage_codes(eq_staged *staged, const int8_t *codes, int32_t count) {
  if (count < EQ_STAGE_BLOCK) {
    for (int32_t index = 0; index < count; index++) {
      staged[index] = (eq_staged)(codes[index] + EQ_STAGED_OFFSET);
    }
    return;
  }
  const intptr_t last = count - EQ_STAGE_BLOCK;
  for (intptr_t index = 0; index < last; index += EQ_STAGE_BLOCK) {
    eq_stage_block(staged + index, codes + index);
  }
  eq_stage_block(staged + last, codes + last);
}

/* Writes whole blocks, so up to a block too much. */
EQ_INLINE void eq_stage_padding(eq_staged *staged, const int8_t *block, int32_t count) {
  for (int32_t index = 0; index < count; index += EQ_STAGE_BLOCK) {
    eq_stage_block(staged + index, block);
  }
}

/* Lengths are in codes. */
typedef struct {
  int32_t height;
  int32_t row_length;
  int32_t padding_before;
  int32_t padding_after;
  int32_t zero_point;
} eq_image;

/* Stages rows `first` up to `end`. Those outside the image are padding. */
EQ_SUBROUTINE void eq_stage_rows(const eq_image *layout, const int8_t *input, int32_t first,
                                 int32_t end, eq_staged *staged) {
  const eq_image image = *layout;
  const int32_t pitch = image.padding_before + image.row_length + image.padding_after;
  if (pitch == image.row_length && first >= 0 && end <= image.height) {
    eq_stage_codes(staged, input + first * pitch, (end - first) * pitch);
    return;
  }
  int8_t padding[EQ_STAGE_BLOCK];
  for (int index = 0; index < EQ_STAGE_BLOCK; index++) padding[index] = (int8_t)image.zero_point;
  for (int32_t row = first; row < end; row++, staged += pitch) {
    if (row < 0 || row >= image.height) {
      eq_stage_padding(staged, padding, pitch);
      continue;
    }
    eq_stage_padding(staged, padding, image.padding_before);
    eq_stage_codes(staged + image.padding_before, input + row * image.row_length, image.row_length);
    eq_stage_padding(staged + pitch - image.padding_after, padding, image.padding_after);
  }
}
