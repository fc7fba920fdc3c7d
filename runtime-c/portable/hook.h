#pragma once
#include "common.h"

#ifdef EQ_LAYER_HOOK
#ifdef __cplusplus
extern "C"
#endif
    void EQ_LAYER_HOOK(int layer, const void *output, uint32_t bytes);
#define EQ_AFTER_LAYER(layer, output, bytes) EQ_LAYER_HOOK(layer, output, bytes)
#else
#define EQ_AFTER_LAYER(layer, output, bytes) ((void)0)
#endif
