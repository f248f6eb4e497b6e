/* The directory that the store is mounted on. */
#ifndef EVENFS_FUSE_MOUNT_POINT_H
#define EVENFS_FUSE_MOUNT_POINT_H

#include <limits.h>
#include <stdint.h>

#include "util/error.h"

/* Checks that a store can be mounted at `path`, and gives its canonical form. */
int mount_point_check(const char *path, uint64_t patience, char canonical[PATH_MAX],
                      struct error *error);

/*
 * Records the mount with libmount, so that umount(8) finds our helper, if that is installed. Given
 * an absolute path, root's umount takes a FUSE mount for plain "fuse", unless libmount has a record
 * of it. Call it before mounting.
 */
void mount_point_record(const char *path, const char *source);

/*
 * Deepens the kernel's read-ahead, if we are allowed to. Call it after answering INIT, which sets
 * it back. It sends no request to the mount.
 */
void mount_point_raise_read_ahead(const char *path);

#endif
