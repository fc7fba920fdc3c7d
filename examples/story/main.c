/* Tells a story, by always taking the best token. On a board, print to a UART instead. */
#include "model/story.h"
#include "platform.h"

static story_arena arena;
static const char *const texts[] = STORY_TOKEN_TEXTS;

static int32_t best_token(const int16_t *scores) {
  int32_t best = 0;
  for (int32_t token = 1; token < STORY_OUTPUT_0_ELEMENTS; token++) {
    if (scores[token] > scores[best]) best = token;
  }
  return best;
}

bool harness_main(void) {
  int32_t token = STORY_START_TOKEN;
  story_init(&arena);
  while (!story_is_full(&arena)) {
    *story_input_0(&arena) = token;
    story_run(&arena);
    token = best_token(story_output_0(&arena));
    if (token == STORY_END_TOKEN) break;
    platform_print(texts[token]);
  }
  platform_print("\n");
  return true;
}

void harness_fault(void) {
  platform_print("the processor faulted\n");
}
