/*
 * A session's hold on its directory: the lease, the directory's lock, and the note on disk that
 * carries a writer's lease over a restart. These take the server's mutex themselves.
 */
#ifndef EVENFS_SERVER_TENURE_H
#define EVENFS_SERVER_TENURE_H

#include "server/session.h"

/* These three carry out a LOCK, a PREPARE and a DETACH, and return the code. */
int tenure_lock(struct session *session, struct request *request);
int tenure_prepare(struct session *session, struct request *request);
int tenure_detach(struct session *session);

/* At each ping. False if the session had a lease, and has it no longer. */
bool tenure_renew(struct session *session);
/* The connection has gone. The lease runs on, and the lock stays until the last request has ended.
 */
void tenure_abandon(struct session *session);

#endif
