/* Keeping ahead of a sequential reader. The kernel does so within a file, and here every extent is
 * another. */
#ifndef EVENFS_STORE_READ_AHEAD_H
#define EVENFS_STORE_READ_AHEAD_H

#include "store/internal.h"

/* To be called for each read of a file of that size. It waits for no node. */
void read_ahead(struct store *store, uint64_t offset, size_t length, uint64_t size);

#endif
