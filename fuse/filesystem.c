#include "callbacks.h"

#include <stdlib.h>
#include <unistd.h>

/*
 * Read-ahead, write-back and direct I/O that the kernel may have outstanding. It sends other writes
 * one at a time, so this also bounds the data that waits in the queue.
 */
#define BACKGROUND_REQUESTS 64

void filesystem_init(struct filesystem *filesystem, struct store *store,
                     struct rebalancer *rebalancer)
{
    *filesystem = (struct filesystem){
        .store = store,
        .rebalancer = rebalancer,
        .owner = getuid(),
        .group = getgid(),
        .mutex = PTHREAD_MUTEX_INITIALIZER,
    };
    queue_init(&filesystem->reads, FILESYSTEM_READERS);
    queue_init(&filesystem->writes, FILESYSTEM_WRITERS);
    queue_init(&filesystem->commands, FILESYSTEM_COMMANDS);
    clock_gettime(CLOCK_REALTIME, &filesystem->mounted_at);
}

void filesystem_destroy(struct filesystem *filesystem)
{
    data_release_all(filesystem);
    queue_destroy(&filesystem->reads);
    queue_destroy(&filesystem->writes);
    queue_destroy(&filesystem->commands);
}

static void negotiate(void *filesystem, struct fuse_conn_info *connection)
{
    (void)filesystem;

    /* Under a writeback cache SEEK_DATA misses fresh writes, and a sparse copy loses them. */
    connection->want &= ~(unsigned)FUSE_CAP_WRITEBACK_CACHE;
    /* This would drop every cached page after each write, on seeing the new mtime. */
    connection->want &= ~(unsigned)FUSE_CAP_AUTO_INVAL_DATA;
    /* Have O_TRUNC and the clearing of set-id bits arrive as ordinary changes of attributes. */
    connection->want &= ~(unsigned)(FUSE_CAP_ATOMIC_O_TRUNC | FUSE_CAP_HANDLE_KILLPRIV);
    connection->want |= connection->capable & FUSE_CAP_IOCTL_DIR;

    connection->max_write = REQUEST_MAX;
    connection->max_background = BACKGROUND_REQUESTS;
}

const struct fuse_lowlevel_ops filesystem_operations = {
    .init = negotiate,

    .lookup = names_lookup,
    .readdir = names_list,
    .mknod = names_mknod,
    .mkdir = names_mkdir,
    .symlink = names_symlink,
    .link = names_link,
    .unlink = names_unlink,
    .rename = names_rename,

    .getattr = attributes_get,
    .setattr = attributes_set,
    .statfs = attributes_statfs,

    .open = data_open,
    .read = data_read,
    .write = data_write,
    .flush = data_flush,
    .release = data_release,
    .fsync = data_sync,
    .fsyncdir = data_sync_directory,
    .fallocate = data_allocate,
    .lseek = data_seek,

    .ioctl = ioctl_answer,
};
