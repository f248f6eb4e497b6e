/* The stores that are mounted here, and asking them all without being held up by one. */
#ifndef EVENFS_CTL_MOUNTS_H
#define EVENFS_CTL_MOUNTS_H

#include <sys/types.h>

#include "ctl/store_info.h"

/* One store, and all that `status` shows of it. */
struct overview {
    char path[PATH_MAX];     /* of its mount; empty if it is not mounted */
    dev_t device;            /* of the same */
    struct store_info *info; /* NULL until it has answered */
    struct range_list lost;
    struct evenfs_events events;
    int code; /* -ENOTCONN if its daemon has died, -ETIMEDOUT if it hangs, or another error */
    struct error error;
};

/* Starts zeroed. */
struct overview_list {
    struct overview *overviews;
    size_t count;
    size_t capacity;
};

/* Returns a zeroed one, which lasts until the next is added. */
struct overview *mounts_add(struct overview_list *list);
/* Adds the mounts, and asks none. Unless `with_binds`, a daemon's first mount stands for all. */
int mounts_list(struct overview_list *list, bool with_binds, struct error *error);
void mounts_free(struct overview_list *list);

/* Fetches the events and the lost ranges of an overview whose `info` is open. Returns its code. */
int mounts_complete(struct overview *overview);

/*
 * Asks one daemon, for as long as that takes, and returns the overview's code. With `job`, it also
 * brings that up to date by its id, if the daemon still knows it.
 */
int mounts_ask(struct overview *overview, struct evenfs_job *job);
/* Asks all at once, and gives up on those that take more than some seconds. */
void mounts_ask_all(struct overview_list *list);
/*
 * Prints the error of each that has not answered. Returns false if there is one, other than another
 * user's store.
 */
bool mounts_complain(const struct overview_list *list);

#endif
