/* Deciding whether a session may make a request, and carrying it out on a thread of its own. */
#ifndef EVENFS_SERVER_DISPATCH_H
#define EVENFS_SERVER_DISPATCH_H

#include "net/wire.h"
#include "server/session.h"

/* For the thread that receives. Both fail if the connection must end, and say why. */
int dispatch_config(struct session *session, const wire_config *wire, struct error *error);
int dispatch_request(struct session *session, const wire_request *wire, struct buffer *data,
                     struct error *error);

#endif
