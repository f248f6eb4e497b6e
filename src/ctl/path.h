/*
 * Resolving and comparing paths, some of which may lead nowhere, as that of a dead disk does, or
 * hang. Nothing here waits for a disk without a deadline.
 */
#ifndef EVENFS_CTL_PATH_H
#define EVENFS_CTL_PATH_H

#include <limits.h>
#include <stdbool.h>
#include <sys/stat.h>

#include "node/node.h"

/* How long to wait for a path that must be used, and for one that can be done without. */
#define PATH_TIMEOUT NODE_TIMEOUT_DEFAULT
#define PATH_GLANCE (2 * SECOND)

/* As statx(2), from the kernel's cache where it can be. Fails with -ETIMEDOUT after `patience`. */
int path_stat(const char *path, unsigned fields, uint64_t patience, struct statx *facts);

/* As realpath(3), within PATH_TIMEOUT. */
int path_canonicalize(const char *path, char canonical[PATH_MAX]);
/* The same, but takes names that do not exist as they are, also behind a dangling link. */
int path_resolve(const char *path, char resolved[PATH_MAX]);
/*
 * As path_resolve(), but from the first name that does not answer within `patience`, it assumes
 * that none is a link. With a patience of 0 it goes by the spelling alone. Fails with -ETIMEDOUT
 * if a ".." depends on that assumption.
 */
int path_guess(const char *path, uint64_t patience, char resolved[PATH_MAX]);

/*
 * Whether the word names a node on another host, and no local path. If so, spells it as a store
 * does.
 */
bool path_as_address(const char *word, char spelled[PATH_MAX]);

/* Cuts the last name off a resolved path. Returns false for the root. */
bool path_to_parent(char *path);

/* Whether it gives no answer within PATH_GLANCE. */
bool path_hangs(const char *path);
/* Whether it is a block device. */
bool path_is_device(const char *path);

/*
 * These take resolved paths, and see through bind mounts. A path that hangs costs a PATH_GLANCE
 * each time, and is known only by its spelling.
 */

bool path_same(const char *a, const char *b);
/* Whether `path` is `directory` or lies under it. */
bool path_within(const char *path, const char *directory);
bool path_same_filesystem(const char *a, const char *b);

#endif
