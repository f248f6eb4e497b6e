/* This process's way to nodes on other hosts. Nothing is read or opened before one is asked for. */
#ifndef EVENFS_NET_NETWORK_H
#define EVENFS_NET_NETWORK_H

#include "net/key.h"
#include "node/node.h"

/*
 * Lets the host's nodes be remote. The key file is as for key_choose_path(), and is read anew for
 * each connection. All the leases that are taken through it have one epoch.
 */
void network_join(struct node_host *host, const char *key_file);
/* The same, with keys that are at hand. */
void network_join_with_keys(struct node_host *host, const struct keys *keys);
/* Undoes either join. Nodes that are still open keep their own references, and go on working. */
void network_leave(struct node_host *host);

/* A number that is the same for all that run on this kernel, and for no others. */
uint64_t network_machine(void);

#endif
