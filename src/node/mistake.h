/*
 * Explaining a path on this host that is not what a command wanted, for the message after a
 * failure. These change nothing, and give up on a disk that does not answer within two seconds.
 */
#ifndef EVENFS_NODE_MISTAKE_H
#define EVENFS_NODE_MISTAKE_H

#include "util/error.h"

enum mistake_wish {
    MISTAKE_WANTS_NODE,
    MISTAKE_WANTS_NEW_NODE, /* a directory to make one of */
    MISTAKE_WANTS_MOUNT,    /* a store's mount point */
};

/*
 * Says what the path is instead and what to do, as in "it is a block device; ...". Returns false,
 * and leaves `cause` alone, if it is what was wanted or there is nothing useful to say.
 */
bool mistake_explain(const char *path, enum mistake_wish wish, struct error *cause);

/* Rewrites the error of opening a store by that path, if its code says that no node was found. */
void mistake_explain_opening(const char *path, int code, struct error *error);

/* Whether it has the records of a node. */
bool mistake_looks_like_node(const char *path);

#endif
