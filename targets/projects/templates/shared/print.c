#include <stdio.h>

#include "mymodel.h"

static void print_text(const char *text) {
  printf("%s", text);
}

static void print_code(long code) {
  printf(" %ld", code);
}
