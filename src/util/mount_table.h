/* The kernel's table of the mounts that this process can see. Reading it touches none of them. */
#ifndef EVENFS_UTIL_MOUNT_TABLE_H
#define EVENFS_UTIL_MOUNT_TABLE_H

#include <limits.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <sys/types.h>

#define MOUNT_TYPE_EVENFS "fuse.evenfs"

struct mount_entry {
    uint64_t id; /* as statx(2) gives it */
    dev_t device;
    bool read_only;
    char path[PATH_MAX];
    /* These are cut short if they do not fit. */
    char type[64];
    char source[256];
    char options[1024]; /* the filesystem's own */
};

/* Returns a stream for fclose(), or NULL with errno set. */
FILE *mount_table_open(void);
/* Reads on to the next mount of that type, or of any if it is NULL. Returns false at the end. */
bool mount_table_next(FILE *table, const char *type, struct mount_entry *entry);

/* Finds the first mount of a device. Fails with -ENODEV if it has none. */
int mount_table_find(dev_t device, struct mount_entry *entry);

#endif
