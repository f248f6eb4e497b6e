#include "server/tenure.h"

#include <errno.h>
#include <string.h>

#include "util/memory.h"
#include "util/scope.h"
#include "util/text.h"

static int heed_note(struct session *session, const struct lease *claim, struct error *error)
{
    AUTO_REQUEST struct request *request = request_new(REQUEST_NOTE, 0);
    const struct answer *answer = node_perform(session->node, request);
    struct lease_note note = {""};

    if (answer->code == 0)
        text_format(note.text, sizeof note.text, "%.*s", (int)answer->data->length,
                    answer->data->bytes);
    /* One that cannot be read is taken to tell of a lease as long as the one that is asked for. */
    else if (answer->code != -ENOENT)
        note = lease_write_note(
            &(struct lease){.duration = claim->duration, .host = "an unknown host"});
    return lease_heed_note(note.text, claim, session->server->started, clock_since_boot(), error);
}

static int write_note(struct session *session, uint64_t duration)
{
    AUTO_REQUEST struct request *request = request_new(REQUEST_NOTE, 0);
    struct lease lease = session->claim;

    lease.duration = duration;
    const struct lease_note note = lease_write_note(&lease);
    request->data = buffer_copy(note.text, strlen(note.text));
    return node_perform(session->node, request)->code;
}

static int take_lease(struct session *session, const struct lease *claim, struct error *error)
{
    void *displaced = NULL;
    LOCK(&session->server->mutex);

    if (session->ended)
        return error_set(error, -ECANCELED, "the connection has ended");
    const int code =
        lease_claim(&session->directory->leases, claim, clock_since_boot(), &displaced, error);
    if (displaced)
        connection_shut(((struct session *)displaced)->connection);
    return code;
}

static int try_lease(struct session *session, struct error *error)
{
    void *displaced = NULL;
    LOCK(&session->server->mutex);
    struct leases copy = session->directory->leases;

    return lease_claim(&copy, &session->claim, clock_since_boot(), &displaced, error);
}

static void give_back(struct session *session)
{
    LOCK(&session->server->mutex);

    lease_give_back(&session->directory->leases, session);
    session->locked = session->writer = false;
}

static void note_finishing(struct session *session)
{
    LOCK(&session->server->mutex);
    struct lease *lease = lease_find(&session->directory->leases, session);

    if (lease)
        lease->finishing = true;
}

/*
 * Takes the lease, and then the directory's own lock. That lock keeps out a local mount, and keeps
 * this session out while a request of an earlier one is still running.
 */
int tenure_lock(struct session *session, struct request *request)
{
    struct lease claim = session->claim;
    struct error error;

    if (request->lock == NODE_LOCK_FINISHING) {
        if (!session->locked)
            return 0;
        note_finishing(session);
        return node_perform(session->node, request)->code;
    }
    if (request->lock == NODE_LOCK_ASKING) {
        const int code = try_lease(session, &error);

        request->answer.cause = code < 0 ? memory_copy_text(error.text) : NULL;
        return code;
    }
    claim.exclusive = request->lock == NODE_LOCK_EXCLUSIVE;
    claim.session = session;
    int code = take_lease(session, &claim, &error);
    if (code == 0)
        code = heed_note(session, &claim, &error);
    if (code == 0 && (code = node_perform(session->node, request)->code) == -EBUSY)
        error_set(&error, code, "it is in use on its own host");
    if (code == -EBUSY || code == -EALREADY)
        request->answer.cause = memory_copy_text(error.text);
    if (code < 0) {
        give_back(session);
        return code;
    }
    session->locked = true;
    session->writer = claim.exclusive;
    return 0;
}

/* A mount that is refused never gets this far, so it supersedes nobody. */
int tenure_prepare(struct session *session, struct request *request)
{
    int code = node_perform(session->node, request)->code;

    if (code == 0)
        code = write_note(session, session->claim.duration);
    /* A full disk must not keep the store from being mounted to make room. */
    if (error_is_full(code) && request->answer.code == 0)
        code = 0;
    if (code == 0 && !atomic_exchange(&session->noted, true))
        log_write(session->server->log, LOG_NOTICE, "%s is in use by %s",
                  session->directory->spelled, session->claim.host);
    return code;
}

int tenure_detach(struct session *session)
{
    if (atomic_exchange(&session->noted, false)) {
        (void)write_note(session, 0);
        log_write(session->server->log, LOG_NOTICE, "%s was given back by %s",
                  session->directory->spelled, session->claim.host);
    }
    (void)node_await_end(session->node);
    give_back(session);
    return 0;
}

bool tenure_renew(struct session *session)
{
    LOCK(&session->server->mutex);

    return !session->directory ||
           lease_renew(&session->directory->leases, session, clock_since_boot()) ||
           !session->locked;
}

void tenure_abandon(struct session *session)
{
    if (!session->node)
        return;
    {
        LOCK(&session->server->mutex);
        struct lease *lease = lease_find(&session->directory->leases, session);

        if (lease)
            lease->session = NULL;
        session->ended = true;
    }
    node_close(session->node);
}
