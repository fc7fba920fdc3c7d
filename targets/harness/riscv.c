/* Start-up and trap handling for a 32-bit RISC-V core in machine mode. */
#include "bare_metal.h"

/* The three uncompressed instructions around ebreak mark it as a semihosting call. They may not
 * cross a page, hence the alignment. */
__attribute__((naked, noinline, aligned(16))) intptr_t semihosting_call(
    __attribute__((unused)) uintptr_t operation, __attribute__((unused)) uintptr_t argument) {
  __asm__ volatile(".option push\n"
                   ".option norvc\n"
                   "slli zero, zero, 0x1f\n"
                   "ebreak\n"
                   "srai zero, zero, 7\n"
                   ".option pop\n"
                   "ret");
}

/* A trap on that ebreak means that no debugger took it: fail the call, and return to its caller.
 * Any other trap is a fault. */
__attribute__((naked, aligned(64))) void riscv_on_trap(void) {
  __asm__ volatile(".option push\n"
                   ".option arch, +zicsr\n"
                   "csrr t0, mepc\n"
                   "la t1, semihosting_call + 4\n"
                   "bne t0, t1, 1f\n"
                   "li a0, -1\n"
                   "csrw mepc, ra\n"
                   "mret\n"
                   "1: la sp, stack_top\n"
                   "tail bare_metal_fault\n"
                   ".option pop");
}

__attribute__((naked, section(".boot"))) void _start(void) {
  __asm__ volatile(".option push\n"
                   ".option arch, +zicsr\n"
                   "la sp, stack_top\n"
                   "la t0, riscv_on_trap\n"
                   "csrw mtvec, t0\n"
                   "tail bare_metal_start\n"
                   ".option pop");
}
