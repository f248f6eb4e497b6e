#include "scheme/xor.h"

#include <stdint.h>

#define STRIDE 64

/* The compiler turns the inner loop into the widest vectors that the calling function may use. */
static inline __attribute__((always_inline)) void
xor_strides(uint8_t *restrict target, const uint8_t *restrict source, size_t length)
{
    for (; length >= STRIDE; length -= STRIDE, target += STRIDE, source += STRIDE) {
#pragma GCC unroll 4
        for (size_t i = 0; i < STRIDE; i++)
            target[i] ^= source[i];
    }
    for (size_t i = 0; i < length; i++)
        target[i] ^= source[i];
}

#ifdef __x86_64__
__attribute__((target("avx2"))) static void xor_avx2(void *restrict target,
                                                     const void *restrict source, size_t length)
{
    xor_strides(target, source, length);
}
#endif

/* Not target_clones: its resolver runs before ThreadSanitizer is ready, and musl has none. */
void xor_into(void *restrict target, const void *restrict source, size_t length)
{
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx2")) {
        xor_avx2(target, source, length);
        return;
    }
#endif
    xor_strides(target, source, length);
}
