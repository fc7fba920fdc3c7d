#pragma once

#if defined(__SIZEOF_INT__) && __SIZEOF_INT__ < 4
#error "Tuned kernels need a 32-bit int. For this chip, compile the model with --target portable."
#endif
