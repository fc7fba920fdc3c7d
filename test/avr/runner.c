/* Runs the model on each sample of samples.h, and sends the outputs as hexadecimal digits. */
#include <avr/interrupt.h>
#include <avr/io.h>
#include <avr/pgmspace.h>
#include <avr/sleep.h>

#include "guarded_arena.h"

typedef char int_has_16_bits[sizeof(int) == 2 ? 1 : -1];

static const uint8_t samples[] PROGMEM = {
#include "samples.h"
};

static guarded_arena memory;
static const uint8_t *next_byte = samples;

/* simavr takes bytes at any rate, and sleeps whenever the status register is polled. */
static void send(char character) {
  UDR0 = character;
}

static void send_bytes(const void *data, uint16_t count) {
  for (const uint8_t *bytes = (const uint8_t *)data; count > 0; count--, bytes++) {
    send("0123456789abcdef"[*bytes >> 4]);
    send("0123456789abcdef"[*bytes & 15]);
  }
}

static void read_bytes(void *data, uint16_t count) {
  memcpy_P(data, next_byte, count);
  next_byte += count;
}

#define READ_INPUT(index) read_bytes(INPUT_OF(&memory.arena, index), BYTES_OF_INPUT(index));
#define SEND_OUTPUT(index) send_bytes(OUTPUT_OF(&memory.arena, index), BYTES_OF_OUTPUT(index));

int main(void) {
  UCSR0B = _BV(TXEN0);
  fill_with_pattern(&memory);
  EDGEQ_SYMBOL(init)(&memory.arena);
  while (next_byte != samples + sizeof samples) {
    EACH_INPUT(READ_INPUT)
    EDGEQ_SYMBOL(run)(&memory.arena);
    EACH_OUTPUT(SEND_OUTPUT)
  }
  send(guards_are_intact(&memory) ? '$' : '!');
  send('\n');
  /* Sleep with no interrupt to end it stops simavr. */
  cli();
  sleep_mode();
  return 0;
}
