#include "server/session.h"

#include <sys/param.h>

#include "util/memory.h"
#include "util/random.h"
#include "util/scope.h"
#include "util/text.h"

struct session *session_new(struct server *server, struct connection *connection,
                            const char *caller, const char *interface)
{
    LOCK(&server->mutex);

    if (server->session_count == SESSIONS_MAX) {
        connection_free(connection);
        return NULL;
    }
    struct session *session = memory_new(1, sizeof *session);
    session->server = server;
    session->connection = connection;
    atomic_init(&session->references, 1);
    session->id = random_number();
    text_format(session->caller, sizeof session->caller, "%s", caller);
    text_format(session->interface, sizeof session->interface, "%s", interface);
    session->mailbox = mailbox_new();
    pthread_rwlock_init(&session->bus_lock, NULL);
    pthread_mutex_init(&session->mutex, NULL);
    LIST_INSERT_HEAD(&server->sessions, session, link);
    server->session_count++;
    return session;
}

struct session *session_hold(struct session *session)
{
    atomic_fetch_add(&session->references, 1);
    return session;
}

/* The count falls under the mutex, so that no search finds a session that is going. */
static bool unlist_if_last(struct session *session)
{
    LOCK(&session->server->mutex);

    if (atomic_fetch_sub(&session->references, 1) > 1)
        return false;
    LIST_REMOVE(session, link);
    session->server->session_count--;
    return true;
}

void session_release(struct session *session)
{
    if (!session || !unlist_if_last(session))
        return;
    multicast_close(session->bus);
    for (unsigned i = 0; i < session->peer_count; i++) {
        node_close(session->peers[i]);
        node_release(session->peers[i]);
    }
    node_release(session->node);
    mailbox_free(session->mailbox);
    connection_free(session->connection);
    pthread_mutex_destroy(&session->mutex);
    pthread_rwlock_destroy(&session->bus_lock);
    free(session);
}

struct session *session_find(struct server *server, uint64_t id)
{
    struct session *session = NULL;
    LOCK(&server->mutex);

    LIST_FOREACH (session, &server->sessions, link) {
        if (session->id == id)
            return session_hold(session);
    }
    return NULL;
}

/* Only a session that has ended is sure to have set its directory and its node. */
unsigned session_count_stuck(struct server *server, const struct served *directory)
{
    struct session *session = NULL;
    unsigned count = 0;
    LOCK(&server->mutex);

    LIST_FOREACH (session, &server->sessions, link)
        count += session->ended && session->directory == directory && node_is_late(session->node);
    return count;
}

uint64_t session_patience(const struct session *session)
{
    return MAX(session->claim.duration / 3, SECOND);
}
