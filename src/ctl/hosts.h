/* What can be learnt of a store's other hosts without taking a lease. */
#ifndef EVENFS_CTL_HOSTS_H
#define EVENFS_CTL_HOSTS_H

#include "node/node.h"

/* Whether one of these is an address, or a directory whose manifest names one. */
bool hosts_are_involved(const char *const *paths, unsigned count);

/*
 * Asks the servers of these addresses whether somebody has a node for writing. If so, `words` gets
 * what one of them says, as in "it is mounted by h1".
 */
bool hosts_find_writer(const struct node_host *host, const char *const *paths, unsigned count,
                       char *words, size_t size);

#endif
