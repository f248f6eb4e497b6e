/* The directory, whose one name never changes. */
#include "callbacks.h"

#include <errno.h>
#include <string.h>

void names_lookup(fuse_req_t request, fuse_ino_t parent, const char *name)
{
    if (parent != FUSE_ROOT_ID || strcmp(name, store_file_name(filesystem_store(request))) != 0) {
        fuse_reply_err(request, ENOENT);
        return;
    }
    struct fuse_attr attributes = attributes_of(filesystem_of(request), FILE_INODE);
    if (store_is_ours(filesystem_store(request)))
        wire_reply_entry(request, &attributes, CACHE_SECONDS);
    else
        fuse_reply_err(request, EIO);
}

void names_list(fuse_req_t request, fuse_ino_t inode, size_t size, off_t offset,
                struct fuse_file_info *file)
{
    const char *names[] = {".", "..", store_file_name(filesystem_store(request))};
    const off_t count = sizeof names / sizeof *names;
    char listing[1024];
    size_t room = size < sizeof listing ? size : sizeof listing;
    size_t used = 0;

    (void)inode, (void)file;
    for (off_t i = offset; i >= 0 && i < count; i++) {
        struct fuse_attr attributes =
            attributes_of(filesystem_of(request), i == count - 1 ? FILE_INODE : FUSE_ROOT_ID);
        size_t length =
            wire_add_name(request, listing + used, room - used, names[i], &attributes, i + 1);
        if (length > room - used)
            break;
        used += length;
    }
    fuse_reply_buf(request, listing, used);
}

void names_mknod(fuse_req_t request, fuse_ino_t parent, const char *name, mode_t mode, dev_t device)
{
    (void)parent, (void)name, (void)mode, (void)device;
    fuse_reply_err(request, EPERM);
}

void names_mkdir(fuse_req_t request, fuse_ino_t parent, const char *name, mode_t mode)
{
    (void)parent, (void)name, (void)mode;
    fuse_reply_err(request, EPERM);
}

void names_symlink(fuse_req_t request, const char *target, fuse_ino_t parent, const char *name)
{
    (void)target, (void)parent, (void)name;
    fuse_reply_err(request, EPERM);
}

void names_link(fuse_req_t request, fuse_ino_t inode, fuse_ino_t parent, const char *name)
{
    (void)inode, (void)parent, (void)name;
    fuse_reply_err(request, EPERM);
}

void names_unlink(fuse_req_t request, fuse_ino_t parent, const char *name)
{
    (void)parent, (void)name;
    fuse_reply_err(request, EPERM);
}

void names_rename(fuse_req_t request, fuse_ino_t parent, const char *name, fuse_ino_t new_parent,
                  const char *new_name, unsigned flags)
{
    (void)parent, (void)name, (void)new_parent, (void)new_name, (void)flags;
    fuse_reply_err(request, EPERM);
}
