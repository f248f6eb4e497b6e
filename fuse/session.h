/* The connection to the kernel, from mounting to unmounting. */
#ifndef EVENFS_FUSE_SESSION_H
#define EVENFS_FUSE_SESSION_H

#include "filesystem.h"
#include "options.h"

/* Mounts at the canonical path and greets the kernel. Later requests wait for session_serve(). */
int session_open(struct fuse_session **result, struct filesystem *filesystem,
                 const struct options *options, const char *mount_point, struct error *error);

/*
 * Answers requests until an unmount, or until `stop` is readable. On return, none is still being
 * answered.
 */
int session_serve(struct fuse_session *session, struct filesystem *filesystem, int stop,
                  struct error *error);

/* Unmounts, unless someone else has, and frees the session. */
void session_close(struct fuse_session *session);

#endif
