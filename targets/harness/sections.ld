/* Follows a declaration of the regions flash, ram and read_only, and of reserved_stack_bytes. */
ENTRY(_start)

SECTIONS {
  .boot : { KEEP(*(.boot)) } > flash
  .text : { *(.text .text.*) } > flash
  .rodata : { *(.rodata .rodata.* .srodata .srodata.*) } > read_only

  /* The self-test's verdict comes first, so that it is the first word of RAM. */
  .data : ALIGN(4) {
    data_start = .;
    KEEP(*(.verdict))
    *(.data .data.* .sdata .sdata.*)
    . = ALIGN(4);
    data_end = .;
  } > ram AT > flash
  data_image = LOADADDR(.data);

  .bss (NOLOAD) : ALIGN(4) {
    bss_start = .;
    *(.bss .bss.* .sbss .sbss.* COMMON)
    . = ALIGN(4);
    bss_end = .;
  } > ram AT > ram

  /* Only checks that there is room: the stack grows down from the end of RAM. */
  .stack (NOLOAD) : { . += reserved_stack_bytes; } > ram AT > ram
  stack_top = (ORIGIN(ram) + LENGTH(ram)) & ~15;

  /DISCARD/ : { *(.ARM.exidx*) *(.ARM.extab*) *(.eh_frame*) }
}
