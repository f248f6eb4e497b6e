/* The code itself: packets are encoded and decoded by the same XOR. */
#ifndef EVENFS_SCHEME_XOR_H
#define EVENFS_SCHEME_XOR_H

#include <stddef.h>

/* target ^= source, at any length and alignment. The two must not overlap. */
void xor_into(void *restrict target, const void *restrict source, size_t length);

#endif
