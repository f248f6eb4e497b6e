/* The files in a directory on this host. ops.h gives the contract of each call. */
#ifndef EVENFS_NODE_POSIX_BACKING_H
#define EVENFS_NODE_POSIX_BACKING_H

#include "node/ops.h"

/* As openat(2), for a name without a slash. -ELOOP for anything but a regular file. */
int backing_open_regular(int parent, const char *name, int flags, mode_t permissions);

int backing_open(int parent, const char *name, enum node_open mode, void **result);
void backing_close(void *file);
bool backing_has_name(void *file);
uint64_t backing_skip_hole(void *file, uint64_t offset);
ssize_t backing_read(void *file, void *buffer, size_t length, uint64_t offset);
ssize_t backing_read_uncached(void *file, void *buffer, size_t length, uint64_t offset);
int backing_write(void *file, const void *buffer, size_t length, uint64_t offset);
int backing_punch(void *file, uint64_t offset, uint64_t length);
int backing_reserve(void *file, uint64_t length);
int backing_resize(void *file, uint64_t length);
int backing_sync(void *file);
int backing_write_out(void *file);
void backing_hint(void *file, enum node_hint kind, uint64_t offset, uint64_t length);

#endif
