/* Between bare_metal.c and the start-up file of each processor family. */
#ifndef EDGEQ_BARE_METAL_H
#define EDGEQ_BARE_METAL_H

#include <stdint.h>

/* Asks the debugger or emulator for a service. Gives -1 when there is neither. */
intptr_t semihosting_call(uintptr_t operation, uintptr_t argument);

/* Sets up .data and .bss, and runs the harness. Needs only a stack. */
__attribute__((noreturn)) void bare_metal_start(void);

__attribute__((noreturn)) void bare_metal_fault(void);

#endif
