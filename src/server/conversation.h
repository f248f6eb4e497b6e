/* Taking a session's messages, one after another, until it ends. */
#ifndef EVENFS_SERVER_CONVERSATION_H
#define EVENFS_SERVER_CONVERSATION_H

#include "server/session.h"

/* Takes one untrusted message. Fails, and says why, if the connection must end. */
int conversation_take(struct session *session, const struct buffer *message, struct buffer *data,
                      struct error *error);

/* Returns when the connection has ended. The caller still has its reference. */
void conversation_run(struct session *session);

/* Tells every caller that the server is stopping. Each conversation then ends by itself. */
void conversation_end_all(struct server *server);

#endif
