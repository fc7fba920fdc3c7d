#define MOST_CODES_PRINTED 32

/* All the model's RAM but the stack. It holds the model's state between runs, if there is any. */
static mymodel_arena arena;

static void run_once(long step) {
  /* Replace this pattern with your data. mymodel.h says how real values become codes. */

  input_type *input_N = mymodel_input_N(&arena);
  for (long i = 0; i < MYMODEL_INPUT_N_ELEMENTS; i++) {
    input_N[i] = (input_type)((7 * i + 31 * step) % 128);
  }

  mymodel_run(&arena);

  const output_type *output_N = mymodel_output_N(&arena);
  print_text("output_N:");
  for (long i = 0; i < MYMODEL_OUTPUT_N_ELEMENTS && i < MOST_CODES_PRINTED; i++) {
    print_code(output_N[i]);
  }
  print_text(MYMODEL_OUTPUT_N_ELEMENTS > MOST_CODES_PRINTED ? " ...\n" : "\n");

  /* The next inputs can overwrite the outputs, so use or copy them here. */
}

static void run_example(void) {
  mymodel_init(&arena);
  for (long step = 0; step < 3; step++) run_once(step);
}
