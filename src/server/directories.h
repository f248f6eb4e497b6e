/* The list of directories that a server is started with. */
#ifndef EVENFS_SERVER_DIRECTORIES_H
#define EVENFS_SERVER_DIRECTORIES_H

#include "server/server.h"

/* Checks each, and lists it in the server. Call directories_free() even if it fails. */
int directories_list(struct server *server, char *const *paths, unsigned count,
                     struct error *error);
void directories_free(struct server *server);

#endif
