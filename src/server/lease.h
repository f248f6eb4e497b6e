/*
 * Who may use one served directory, and until when. This is the rule alone: it does no I/O, takes
 * no lock, and is told the time.
 *
 * A mount counts its lease from when it asked, and the server from when it heard, so the mount's
 * ends first. A lease outlasts a connection that breaks, since the mount may not know of that.
 */
#ifndef EVENFS_SERVER_LEASE_H
#define EVENFS_SERVER_LEASE_H

#include <stdbool.h>
#include <stdint.h>

#include "util/error.h"

#define LEASES_MAX 32
#define LEASE_HOST_SIZE 128

struct lease {
    uint64_t epoch;    /* tells one mount from every other */
    uint64_t duration; /* in nanoseconds, as are all times here */
    bool exclusive;
    char host[LEASE_HOST_SIZE];

    uint64_t heard;
    bool finishing; /* the mount has said that it will give it back soon */
    void *session;  /* NULL once the connection has gone */
};

/* A zeroed one is empty. */
struct leases {
    unsigned count;
    struct lease each[LEASES_MAX];
};

/*
 * Grants the claim, or fails with -EBUSY while another mount is alive, -EAGAIN while it is
 * finishing, or -EALREADY while it is silent but its lease has yet to run out. If the same mount
 * had it through another session, that is `displaced`, and must be ended.
 */
int lease_claim(struct leases *leases, const struct lease *claim, uint64_t now, void **displaced,
                struct error *error);

/* The session's lease, or NULL. It lasts until the next call here. */
struct lease *lease_find(struct leases *leases, const void *session);
/* Fails unless the session has one that has not run out. */
bool lease_renew(struct leases *leases, const void *session, uint64_t now);
void lease_give_back(struct leases *leases, const void *session);

/* What a node remembers of its last writer, so that a restart does not cut that one's lease short.
 */

struct lease_note {
    char text[64 + LEASE_HOST_SIZE];
};

/* A duration of 0 says that it was given back. */
struct lease_note lease_write_note(const struct lease *lease);
/* Fails as lease_claim() does, if the note's lease could have lasted from `started` until now. */
int lease_heed_note(const char *note, const struct lease *claim, uint64_t started, uint64_t now,
                    struct error *error);

#endif
