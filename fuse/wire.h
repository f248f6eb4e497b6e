/*
 * Attributes on their way to and from the kernel. evenfs always has a 64-bit time_t, but a 32-bit
 * system's libfuse may not, and then the two disagree about struct stat. So none crosses over
 * except here, and attributes are kept in the kernel's own form, which is the same everywhere.
 */
#ifndef EVENFS_FUSE_WIRE_H
#define EVENFS_FUSE_WIRE_H

#include <fuse_lowlevel.h>
#include <linux/fuse.h>

void wire_reply_attributes(fuse_req_t request, const struct fuse_attr *attributes,
                           unsigned cache_seconds);
void wire_reply_entry(fuse_req_t request, const struct fuse_attr *attributes,
                      unsigned cache_seconds);

/* As fuse_add_direntry(). */
size_t wire_add_name(fuse_req_t request, char *listing, size_t room, const char *name,
                     const struct fuse_attr *attributes, off_t next);

/* Reads the struct stat that libfuse gives to setattr. */
struct fuse_attr wire_read_attributes(const void *libfuse_stat);

#endif
