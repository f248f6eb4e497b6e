/*
 * A node's directory, as those who serve its requests see it.
 *
 * Locks, in the order in which they are taken: records_mutex; name_locks; those of files.h. The
 * config_mutex comes last.
 */
#ifndef EVENFS_NODE_SITE_H
#define EVENFS_NODE_SITE_H

#include <errno.h>
#include <string.h>
#include <sys/param.h>

#include "node/files.h"
#include "scheme/subfile.h"
#include "util/memory.h"
#include "util/text.h"

/* A file that is named like a copy, but is not the one that a search for its extent finds. */
struct stray {
    uint32_t extent;
    char name[SUBFILE_NAME_MAX];
};

struct site {
    const struct node_ops *ops;
    void *ops_context;
    const char *path;
    void *directory; /* NULL until it is attached */
    atomic_bool locked;
    struct geometry geometry; /* set before the first request for a copy */
    struct files files;

    /* Shared to look for an extent's file, and exclusive to make, rename or delete one. */
    struct extent_locks name_locks;

    pthread_mutex_t config_mutex; /* guards these; never held across I/O */
    struct node_config config;
    struct stray *strays; /* as the last re-index left them */
    size_t stray_count;

    pthread_mutex_t records_mutex; /* guards the rest */
    void *state_file;              /* NULL until it is prepared */
    unsigned next_slot;
    uint64_t state_reserved;
    struct slot_header newest_slot; /* that this process has read or begun to write */
};

#endif
