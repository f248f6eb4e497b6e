/* Waiting until the daemon of a store that was unmounted has let go of its nodes. */
#ifndef EVENFS_CTL_RELEASE_H
#define EVENFS_CTL_RELEASE_H

#include "ctl/store_info.h"

enum release {
    RELEASE_DONE,
    RELEASE_HANGS,  /* the disk does not answer, or the daemon is still waiting for it */
    RELEASE_IN_USE, /* by someone who means to stay, or by a daemon that has not finished */
};

/* Waits for the local nodes, and gives each node's outcome. `info` is from before the unmount. */
void release_await(const struct store_info *info, enum release outcomes[EVENFS_NODES_MAX]);

/*
 * For remote nodes. Asking a server would need the key, so this waits for the daemon itself, which
 * gives the leases back before it ends. Returns false if it has not ended in time.
 */
bool release_await_daemon(pid_t process);

#endif
