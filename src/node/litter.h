/* What filesystems, desktops and snapshot tools leave on a disk unasked. evenfs leaves it alone. */
#ifndef EVENFS_NODE_LITTER_H
#define EVENFS_NODE_LITTER_H

#include "node/site.h"

/* Goes by the name alone, so that nothing is opened or followed. */
bool litter_has_name(const char *name);

/* 0 if `subfiles` holds nothing else, -ENOTEMPTY, or an error. Says whether it holds any. */
int litter_check_subfiles(const struct site *site, bool *littered);

#endif
