/*
 * The table of disk operations: all that a node ever asks of its directory. posix/
 * implements it on POSIX, and the tests on a simulated disk.
 *
 * Every call may come from any thread, and returns 0 or a negative errno. Names are relative to
 * the directory: ".", "state", "subfiles", "subfiles/W_2.000000001". Nothing is durable before
 * the sync that covers it: contents and length by sync() on the file, names by sync_names() on
 * the directory that holds them, or both by sync_all().
 *
 * No link under the directory is followed. Where a directory is wanted, anything else gives
 * -ENOTDIR, and where a file is wanted, anything but a regular file gives -ELOOP.
 */
#ifndef EVENFS_NODE_OPS_H
#define EVENFS_NODE_OPS_H

#include <limits.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/types.h>

#define NODE_MANIFEST "manifest"
#define NODE_STATE "state"
#define NODE_SUBFILES "subfiles"
#define NODE_LOCK "lock"

#define NODE_DISKS_MAX 64
#define NODE_SOURCE_MAX 64

struct node_facts {
    uint64_t device; /* with the inode, tells one directory from another */
    uint64_t inode;
    uint64_t filesystem; /* the same wherever the space below is shared, as by subvolumes */
    uint64_t free_files; /* UINT64_MAX if there is no limit */
    uint64_t free_bytes;
    uint64_t used_bytes;
    bool can_sync_all; /* sync_all() reaches the disk, and tells of writes to closed files */
    char source[NODE_SOURCE_MAX]; /* what its filesystem was mounted from, as df(1) shows it */
};

enum node_flaw {
    NODE_FLAW_NO_HOLES = 1,
    NODE_FLAW_NO_MODES = 2,
    NODE_FLAW_LOCAL_LOCKS = 4, /* they may not reach another mount of the same files */
};

enum node_lock {
    NODE_LOCK_SHARED,
    NODE_LOCK_EXCLUSIVE,
    NODE_LOCK_FINISHING, /* keeps the lock, but has others wait for it instead of failing */
    NODE_LOCK_ASKING,    /* takes none, but a server fails it if it would refuse a reader's lease */
};

enum node_open {
    NODE_OPEN_READ,
    NODE_OPEN_WRITE,        /* and read */
    NODE_OPEN_CREATE,       /* an empty private file, overwritten in place if that can be had */
    NODE_OPEN_CREATE_RECORD /* the same, but public; neither minds if the name exists */
};

enum node_hint {
    NODE_HINT_WRITE_BACK,
    NODE_HINT_FORGET,    /* so that the next read of what is written out comes from the disk */
    NODE_HINT_WILL_SPAN, /* of a file that is empty, and may take the length at once */
};

/* Returns 0 to go on. May remove or rename the entry that it is given. */
typedef int node_entry_fn(void *context, const char *name);

struct node_ops {
    /* `host` is the table's own context. The canonical path is absolute and free of links. */
    int (*resolve)(void *host, const char *path, char canonical[PATH_MAX]);
    int (*attach)(void *host, const char *path, void **directory);
    void (*detach)(void *directory);

    /*
     * -ENOENT if the path that was attached no longer leads to this directory. Once it is locked,
     * this also fails within a second of the kernel's giving up on its disk or filesystem: with
     * -EROFS if that has only turned read-only. It does not wake a disk that sleeps. The facts
     * may be NULL.
     */
    int (*describe)(void *directory, struct node_facts *facts);
    /* Numbers the whole disks under the directory, as far as they are known. Returns how many. */
    unsigned (*list_disks)(void *directory, uint64_t disks[NODE_DISKS_MAX]);
    /* Returns a set of enum node_flaw. It makes trials, so it needs the exclusive lock. */
    unsigned (*find_flaws)(void *directory);
    /*
     * Lasts until detach(). -EBUSY if another holder is in the way, or -EAGAIN if it is finishing.
     * `format` is the node's, or 0 if it is unknown. This changes no node. Any other directory that
     * is locked exclusively holds the file "lock" meanwhile, and keeps it if it becomes a node.
     */
    int (*lock)(void *directory, enum node_lock kind, unsigned format);
    /* Gives that file to a node that lacks it, and is locked exclusively. */
    int (*make_lock)(void *directory);

    int (*list)(void *directory, const char *name, node_entry_fn *each, void *context);
    int (*make_directory)(void *directory, const char *name);
    int (*remove)(void *directory, const char *name); /* or an empty directory */
    /* Within one directory. -EEXIST if `to` does. */
    int (*rename)(void *directory, const char *from, const char *to);
    int (*sync_names)(void *directory, const char *name);
    int (*sync_all)(void *directory);

    int (*open)(void *directory, const char *name, enum node_open mode, void **file);
    void (*close)(void *file);
    /* Whether the open file has not been deleted. */
    bool (*has_name)(void *file);
    /* The file is a hole from `offset` to the result. Answering `offset` is always right. */
    uint64_t (*skip_hole)(void *file, uint64_t offset);
    /* Returns the bytes read, which fall short only at the end of the file. */
    ssize_t (*read)(void *file, void *buffer, size_t length, uint64_t offset);
    /* The same, but if it can it goes past the cache, straight to the disk. */
    ssize_t (*read_uncached)(void *file, void *buffer, size_t length, uint64_t offset);
    /* All of it, or an error after any part of it. */
    int (*write)(void *file, const void *buffer, size_t length, uint64_t offset);
    /* The range reads as zeros, and takes no space if the filesystem has holes. */
    int (*punch)(void *file, uint64_t offset, uint64_t length);
    /* Writes to the first `length` bytes will not run out of space. The file's length stays. */
    int (*reserve)(void *file, uint64_t length);
    int (*resize)(void *file, uint64_t length);
    int (*sync)(void *file);
    /*
     * Writes out what is cached of the file. Like sync() it reports writes that have failed, but it
     * makes nothing durable.
     */
    int (*write_out)(void *file);
    /* A length of 0 reaches to the end of the file. */
    void (*hint)(void *file, enum node_hint hint, uint64_t offset, uint64_t length);
};

/* Real directories. Its `host` is unused. Clear the umask before it creates anything. */
extern const struct node_ops node_directory_ops;

#endif
