/*
 * The answers to the kernel's requests. Each may run on any thread, and replies exactly once. What
 * may have to wait for a node goes through one of the filesystem's queues.
 */
#ifndef EVENFS_FUSE_CALLBACKS_H
#define EVENFS_FUSE_CALLBACKS_H

#include "filesystem.h"
#include "wire.h"

#define FILE_INODE (FUSE_ROOT_ID + 1)

/* The longest read or write. */
#define REQUEST_MAX ((size_t)1 << 20)

/* How long the kernel may keep names and attributes. Only another host changes them unseen. */
#define CACHE_SECONDS 3600

static inline struct filesystem *filesystem_of(fuse_req_t request)
{
    return fuse_req_userdata(request);
}

static inline struct store *filesystem_store(fuse_req_t request)
{
    return filesystem_of(request)->store;
}

/* buffer.c */

/* The calling thread's own REQUEST_MAX bytes, aligned to a block; NULL if memory is short. */
void *buffer_of_worker(void);

/* names.c */

void names_lookup(fuse_req_t request, fuse_ino_t parent, const char *name);
void names_list(fuse_req_t request, fuse_ino_t inode, size_t size, off_t offset,
                struct fuse_file_info *file);

/* These all fail with EPERM. The kernel falls back on mknod to create a file. */
void names_mknod(fuse_req_t request, fuse_ino_t parent, const char *name, mode_t mode,
                 dev_t device);
void names_mkdir(fuse_req_t request, fuse_ino_t parent, const char *name, mode_t mode);
void names_symlink(fuse_req_t request, const char *target, fuse_ino_t parent, const char *name);
void names_link(fuse_req_t request, fuse_ino_t inode, fuse_ino_t parent, const char *name);
void names_unlink(fuse_req_t request, fuse_ino_t parent, const char *name);
void names_rename(fuse_req_t request, fuse_ino_t parent, const char *name, fuse_ino_t new_parent,
                  const char *new_name, unsigned flags);

/* attributes.c */

struct fuse_attr attributes_of(const struct filesystem *filesystem, fuse_ino_t inode);
/*
 * Fails for the file unless the store is ours, as lookup does: an old size would end reads early.
 */
void attributes_get(fuse_req_t request, fuse_ino_t inode, struct fuse_file_info *file);
/* Also truncates, for O_TRUNC too. The kernel has checked the caller's right to do so. */
void attributes_set(fuse_req_t request, fuse_ino_t inode, struct stat *stat, int which,
                    struct fuse_file_info *file);
/* Counts in bytes of the file, not of its copies. */
void attributes_statfs(fuse_req_t request, fuse_ino_t inode);

/* data.c */

void data_open(fuse_req_t request, fuse_ino_t inode, struct fuse_file_info *file);
/* All the bytes or an error: the kernel takes a short answer for the end of the file. */
void data_read(fuse_req_t request, fuse_ino_t inode, size_t size, off_t offset,
               struct fuse_file_info *file);
void data_write(fuse_req_t request, fuse_ino_t inode, const char *bytes, size_t size, off_t offset,
                struct fuse_file_info *file);
/* Fails, once, if writes were lost since the file was opened, or one of its own was refused. */
void data_sync(fuse_req_t request, fuse_ino_t inode, int data_only, struct fuse_file_info *file);
void data_sync_directory(fuse_req_t request, fuse_ino_t inode, int data_only,
                         struct fuse_file_info *file);
/*
 * Each close(2) of a writable descriptor syncs, since sync(2) never gets here. It may be a child's
 * close of an inherited one, so what it reports is reported again by the next fsync.
 */
void data_flush(fuse_req_t request, fuse_ino_t inode, struct fuse_file_info *file);
void data_release(fuse_req_t request, fuse_ino_t inode, struct fuse_file_info *file);
/* Frees the handles that are left after an unmount, for which the kernel sends no release. */
void data_release_all(struct filesystem *filesystem);
/* Reserves nothing: a plain allocation only checks that the range would fit now. */
void data_allocate(fuse_req_t request, fuse_ino_t inode, int mode, off_t offset, off_t length,
                   struct fuse_file_info *file);
void data_seek(fuse_req_t request, fuse_ino_t inode, off_t offset, int whence,
               struct fuse_file_info *file);

/* ioctl.c */

/* The calls of evenfs_ioctl.h, on the directory or the file. */
void ioctl_answer(fuse_req_t request, fuse_ino_t inode, unsigned command, void *address,
                  struct fuse_file_info *file, unsigned flags, const void *input, size_t input_size,
                  size_t output_size);

#endif
