/*
 * Talking to a mounted store. The mount is held open for one call at a time, so that a command
 * that waits does not stand in the way of unmounting.
 */
#ifndef EVENFS_CTL_DAEMON_H
#define EVENFS_CTL_DAEMON_H

#include "evenfs_ioctl.h"
#include "util/error.h"
#include "util/mount_table.h"

/* Finds the mount whose mount point or file is `path`, without its daemon; -ENODEV if none is. */
int daemon_find(const char *path, uint64_t patience, struct mount_entry *mount,
                struct error *error);

/* Words the errno that came of reaching the mount at `path`. */
int daemon_explain(const char *path, int code, struct error *error);

/* The mount point that `path` is, or whose file it is. */
void daemon_mount_point(const char *path, char mount_point[PATH_MAX]);

/* Finds a mount of the store with this id, among all or among the read-only ones. */
bool daemon_find_store(const uint8_t store_id[16], bool read_only, struct mount_entry *mount);

/*
 * Issues one EVENFS_IOC_* request, whose argument starts with `header`. Fails with -ENODEV if
 * `path` is no evenfs mount, and with -ENOTCONN if the daemon has died.
 */
int daemon_ask(const char *path, unsigned long request, struct evenfs_header *header,
               struct error *error);
/* The same for a mount whose device daemon_find() has just given, without looking for it again. */
int daemon_ask_found(const char *path, dev_t device, unsigned long request,
                     struct evenfs_header *header, struct error *error);

#endif
