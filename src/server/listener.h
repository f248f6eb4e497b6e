/*
 * Taking connections. One thread does all the handshakes, so a caller without the key costs no more
 * than a place in a short list, from which the oldest is pushed out.
 */
#ifndef EVENFS_SERVER_LISTENER_H
#define EVENFS_SERVER_LISTENER_H

#include "server/server.h"

#define HANDSHAKES_MAX 128

/* Serves until there is something to read from `stop`. */
int listener_run(struct server *server, int socket, int stop, struct error *error);

#endif
