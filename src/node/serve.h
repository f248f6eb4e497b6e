/* Carrying out requests on a directory, through the table of disk operations. */
#ifndef EVENFS_NODE_SERVE_H
#define EVENFS_NODE_SERVE_H

#include "node/request.h"

struct site;

/* The path must outlast the site, which must have been detached before it is freed. */
struct site *serve_new_site(const struct node_ops *ops, void *ops_context, const char *path);
void serve_free_site(struct site *site);
void serve_configure(struct site *site, const struct node_config *config);

/* Fills in the answer, and returns its code. It takes as long as the disk does. */
int serve_request(struct site *site, struct request *request);

#endif
