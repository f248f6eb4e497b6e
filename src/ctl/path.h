/* Comparing paths, some of which may lead nowhere, as that of a dead disk does. */
#ifndef EVENFS_CTL_PATH_H
#define EVENFS_CTL_PATH_H

#include <limits.h>
#include <stdbool.h>

/* As realpath(3), but takes names that do not exist as they are, also behind a dangling link. */
int path_resolve(const char *path, char resolved[PATH_MAX]);

/* Cuts the last name off a resolved path. Returns false for the root. */
bool path_to_parent(char *path);

/* These take resolved paths, and see through bind mounts. */

bool path_same(const char *a, const char *b);
/* Whether `path` is `directory` or lies under it. */
bool path_within(const char *path, const char *directory);
bool path_same_filesystem(const char *a, const char *b);

#endif
