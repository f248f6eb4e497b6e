/* What ops.c and handle.c share. Together they make the simulated table of node operations. */
#ifndef EVENFS_SIM_HANDLE_H
#define EVENFS_SIM_HANDLE_H

#include "machine.h"

/* An attached directory, or an open file. */
struct handle {
    struct bay *bay;
    unsigned epoch;
    unsigned path;
    bool bare;      /* it is the empty directory under an unmounted disk */
    unsigned *lock; /* the bay's count of holders that includes this one */
    bool finishing;
    uint64_t tenure; /* of the exclusive lock under which it is used; 0 for none */
    unsigned heard;  /* of the failed writes of its disk, or of its file */
    size_t inode;
    bool writable;
    char name[DISK_NAME_MAX];
};

struct handle *handle_copy(const struct handle *handle);

/* Locks the bay, and returns 0 if the call may go on. */
int handle_enter(const struct handle *handle, struct call call);
/* Whether this result of handle_enter() means that the call reached the disk, and failed there. */
bool handle_failed_on_disk(const struct handle *handle, int result);
/* Unlocks the bay, and returns `result`. */
int handle_leave(const struct handle *handle, int result);

/* The operations on files. */
int handle_open(void *directory, const char *name, enum node_open mode, void **file);
void handle_close(void *file);
bool handle_has_name(void *file);
uint64_t handle_skip_hole(void *file, uint64_t offset);
ssize_t handle_read(void *file, void *buffer, size_t length, uint64_t offset);
int handle_write(void *file, const void *buffer, size_t length, uint64_t offset);
int handle_punch(void *file, uint64_t offset, uint64_t length);
int handle_reserve(void *file, uint64_t length);
int handle_resize(void *file, uint64_t length);
int handle_sync(void *file);
int handle_write_out(void *file);
void handle_hint(void *file, enum node_hint kind, uint64_t offset, uint64_t length);

#endif
