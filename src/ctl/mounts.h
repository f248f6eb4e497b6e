/* The evenfs mounts that this process can see. */
#ifndef EVENFS_CTL_MOUNTS_H
#define EVENFS_CTL_MOUNTS_H

#include <limits.h>
#include <stdbool.h>
#include <stdio.h>
#include <sys/types.h>

#define MOUNTS_TABLE "/proc/self/mountinfo"

struct mount_entry {
    dev_t device;
    bool read_only;
    char path[PATH_MAX];
};

/* Reads on to the next evenfs mount in a stream like MOUNTS_TABLE. Returns false at its end. */
bool mounts_next(FILE *table, struct mount_entry *entry);

#endif
