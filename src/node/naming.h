/*
 * Finding an extent's file. Its name follows from the layout, but until the node has been
 * re-indexed it may have a former one.
 */
#ifndef EVENFS_NODE_NAMING_H
#define EVENFS_NODE_NAMING_H

#include "node/site.h"

/* The right name first, then the others in the order in which they are tried. */
struct names {
    bool held; /* a layout in force gives this node the extent */
    unsigned count;
    char text[1 + NAMINGS_MAX][SUBFILE_NAME_MAX];
};

/* With `all` false, only the right name. */
void naming_list(struct site *site, uint32_t extent, bool all, struct names *names);

struct copy_path {
    char text[sizeof NODE_SUBFILES + SUBFILE_NAME_MAX];
};

struct copy_path naming_path(const char *name);

/* Gives the name of the extent's first stray, and with `forget` takes it off the list. */
bool naming_find_stray(struct site *site, uint32_t extent, bool forget, char *name);

/* Succeeds if there is no such file. It is durable after files_sync_names(). */
int naming_remove(struct site *site, const char *name);
/* Deletes the extent's copy, under any name. The caller holds its exclusive name lock. */
int naming_remove_all(struct site *site, uint32_t extent);

#endif
