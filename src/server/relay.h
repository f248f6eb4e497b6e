/* A session's part in what goes from node to node. Each int is the request's code. */
#ifndef EVENFS_SERVER_RELAY_H
#define EVENFS_SERVER_RELAY_H

#include "server/session.h"

/* Sends the data along the request's route, and notes in its answer who has got it. */
void relay_send(struct session *session, struct request *request, struct buffer *data);
/* Keeps a slice of a write, and sends it along the route too. */
int relay_spread(struct session *session, struct request *request);
/* Gives a WRITE or a DECODE the data that its ticket names, or fails with -ENOMSG. */
int relay_collect(struct session *session, struct request *request);
/* Puts what a peer has sent into the mailbox of the session that it is for. */
int relay_take_post(struct session *session, struct request *request);

int relay_open_bus(struct session *session, struct request *request);
int relay_close_bus(struct session *session);

#endif
