/*
 * A node, as its users see it: something that takes requests, and answers each by a deadline or not
 * at all. One that has missed a deadline is *late* for good; the directory can be attached again
 * once all that was asked of it has ended. Any call may come from any thread.
 */
#ifndef EVENFS_NODE_NODE_H
#define EVENFS_NODE_NODE_H

#include "node/request.h"
#include "util/clock.h"
#include "util/watchdog.h"

#define NODE_TIMEOUT_DEFAULT (30 * SECOND)
#define NODE_TIMEOUT_MAX_SECONDS 86400

struct node_host;

/* What takes requests to nodes on other hosts. No call may wait. */
struct node_carrier {
    /* Returns a link for the rest. It is the node's, and may use the node until it is freed. */
    void *(*open)(const struct node_host *host, struct node *node);
    void (*configure)(void *link, const struct node_config *config);
    /* Each request must be given to node_answer() in the end. */
    void (*start)(void *link, struct request *request);
    void (*free)(void *link);
};

/* What nodes run on. */
struct node_host {
    const struct node_ops *ops;
    void *ops_context;
    uint64_t timeout;  /* in nanoseconds; 0 for the default */
    struct pool *pool; /* without one there is no time: a request is answered at once, or is late */
    const struct node_carrier *carrier; /* without one, every path is a local one */
    void *carrier_context;
    struct watchdog *watchdog; /* without one, no request is attempted */
    /* May be NULL. Returns true to keep a request back, for node_serve() later. */
    bool (*hold)(void *ops_context, const char *path, struct request *request);
};

static inline uint64_t node_timeout(const struct node_host *host)
{
    return host->timeout ? host->timeout : NODE_TIMEOUT_DEFAULT;
}

/* Returns one reference, without touching the directory. The owner must call node_close(). */
struct node *node_new(const struct node_host *host, const char *path);
struct node *node_hold(struct node *node);
/* Takes NULL. */
void node_release(struct node *node);
const char *node_path(const struct node *node);

/* Holds for all requests that are sent afterwards. It never waits. */
void node_configure(struct node *node, const struct node_config *config);

/* Starts a request and returns it. The caller keeps its reference, and changes it no more. */
struct request *node_send(struct node *node, struct request *request);
/*
 * The answer lasts as long as the request. If none has come, its code is -ETIMEDOUT, or -ECANCELED
 * for a node that was closed, and a copy may yet change.
 */
const struct answer *node_wait(struct request *request);
/* The same, but NULL if it is still waiting at that time. */
const struct answer *node_wait_until(struct request *request, uint64_t time);
/* Sends a request and releases it, for its code alone. */
int node_call(struct node *node, struct request *request);

/* Carries out a local node's request on this thread, for as long as the disk takes. */
const struct answer *node_perform(struct node *node, struct request *request);

/*
 * The answer that a late node gives to everything. It lasts as long as the node. NULL if the node
 * is not known to be late.
 */
const struct answer *node_explain_silence(struct node *node);

/* Whether a request of this kind had better be carried out by its sender than be handed over. */
bool node_is_worth_attempting(struct node *node, enum request_kind kind);
/*
 * Carries out a request for such a node on this thread. If that takes longer than `patience`,
 * another thread takes over the caller's reference and calls `rescue`. This call then returns
 * false, once the disk has answered.
 */
bool node_attempt(struct node *node, struct request *request, uint64_t patience,
                  void (*rescue)(void *context, struct request *request), void *context);

/* For the next 3 s, a request that takes over 0.2 s makes the node late. */
void node_hurry(struct node *node);
/* Whether it has missed a deadline, also one that nobody waits for. */
bool node_is_late(struct node *node);
/*
 * Notes that a reader has turned to another node. The request's node counts as slow until 5 s after
 * it has answered.
 */
void node_pass_over(struct request *request);
bool node_is_slow(struct node *node);

/*
 * Stops waiting for its requests, and refuses more. The directory is detached, and so unlocked,
 * when the last of them has ended. It never waits.
 */
void node_close(struct node *node);
/* Closes it, and waits for its end unless it is late. Returns whether it has ended. */
bool node_await_end(struct node *node);
/* The same, and releases it. Takes NULL. */
void node_free(struct node *node);

/* False unless it is on another host, and has been reached. */
bool node_get_peer(struct node *node, struct peer *peer);
/* Until when its lock is sure to hold, by clock_since_boot(). UINT64_MAX for a local node. */
uint64_t node_lease_end(const struct node *node);

/* For carriers. */

void node_set_peer(struct node *node, const struct peer *peer);
/* Its host has answered: all deadlines start anew, and its lease lasts until then. */
void node_hear(struct node *node, uint64_t lease_end);
/* Makes it late at once. The failure is -ENOENT if its host cannot be reached, else -ETIMEDOUT. */
void node_fail(struct node *node, int failure, const char *cause);
/* Ends a request, whose answer has been filled in or will never come. */
void node_answer(struct request *request, bool answered);

/* Carries out a request that was kept back. */
void node_serve(struct request *request);

#endif
