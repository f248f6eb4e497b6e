/*
 * One connection whose caller has the key: a mount's to one directory, or another server's that
 * only posts. It lasts until the connection has ended, and the last of its requests too.
 */
#ifndef EVENFS_SERVER_SESSION_H
#define EVENFS_SERVER_SESSION_H

#include "net/connection.h"
#include "server/mailbox.h"
#include "server/server.h"

#define SESSIONS_MAX 256

struct session {
    struct server *server;
    struct connection *connection;
    atomic_uint references;
    uint64_t id;     /* by which peers post to it */
    char caller[64]; /* these two addresses are in numbers */
    char interface[64];
    struct mailbox *mailbox;

    /* Under the server's mutex. */
    LIST_ENTRY(session) link;
    bool ended;

    uint64_t heard; /* for the thread that receives: its last ping, by clock_since_boot() */

    /* Set once by the thread that receives, before any request that needs them. */
    struct lease claim; /* from its HELLO */
    struct served *directory;
    struct node *node;
    struct geometry geometry;

    atomic_bool attached; /* these three last from a request that succeeds to the end */
    atomic_bool locked;
    atomic_bool writer;
    atomic_bool noted; /* the lease is on the disk */
    atomic_uint seat;  /* in the layout that a job is staging */

    pthread_rwlock_t bus_lock; /* owned to open or close it */
    struct multicast *bus;

    pthread_mutex_t mutex; /* guards the rest */
    unsigned requests;     /* that are unanswered */
    size_t cost;
    unsigned peer_count;
    struct node *peers[SEAT_MAX];
};

/* Returns one reference, and takes over the connection. NULL if there are too many. */
struct session *session_new(struct server *server, struct connection *connection,
                            const char *caller, const char *interface);
struct session *session_hold(struct session *session);
/* Takes NULL. */
void session_release(struct session *session);
/* Returns a reference, or NULL. */
struct session *session_find(struct server *server, uint64_t id);
/* How many have lost their connection, and last only because that directory's disk hangs. */
unsigned session_count_stuck(struct server *server, const struct served *directory);

/* How long to wait for a peer, or for a packet: well within the mount's timeout. */
uint64_t session_patience(const struct session *session);

#endif
