#include "members/sightings.h"

#include "members/contact.h"

/* How long the last daemon may take to finish, and then to unlock the nodes that do not hang. */
#define FINISH_TIME (300 * SECOND)
#define LETTING_GO_TIME (2 * SECOND)
#define LEASE_WAIT_MAX (NODE_TIMEOUT_MAX_SECONDS * SECOND + FINISH_TIME)
#define LOCK_PAUSE (2 * MILLISECOND)
#define LEASE_PAUSE (100 * MILLISECOND)

struct sighting *sightings_find_path(const struct discovery *discovery, const char *path)
{
    SIGHTING_FOREACH (sighting, discovery, 0) {
        if (strcmp(sighting->path, path) == 0)
            return sighting;
    }
    return NULL;
}

struct sighting *sightings_first_node(const struct discovery *discovery)
{
    SIGHTING_FOREACH (sighting, discovery, 0) {
        if (sighting->records)
            return sighting;
    }
    return NULL;
}

void sightings_forget(struct sighting *sighting)
{
    records_free(sighting->records);
    node_free(sighting->node);
    sighting->records = NULL;
    sighting->node = NULL;
}

void sightings_dismiss(struct sighting *sighting, int code, const char *cause)
{
    sighting->failure = code;
    text_format(sighting->cause, sizeof sighting->cause, "%s", cause);
    sightings_forget(sighting);
}

static int take_attachment(struct discovery *discovery, struct sighting *sighting,
                           struct error *error)
{
    AUTO_REQUEST struct request *request = sighting->request;
    const struct answer *answer = node_wait(request);

    if (answer->code == -ENOENT)
        return error_set(error, -ENOENT, "the directory does not exist");
    if (answer->code < 0)
        return contact_explain(answer, NULL, error);
    sighting->facts = answer->facts;
    for (const struct sighting *other = discovery->sightings; other < sighting; other++) {
        if (other->node && contact_is_same_directory(&other->facts, &sighting->facts))
            return error_set(error, -EEXIST, "it is the same directory as %s", other->path);
    }
    return 0;
}

static int refuse_stranger(const struct sighting *sighting, const struct sighting *first,
                           struct error *error)
{
    char id[UUID_STR_LEN];

    uuid_unparse_lower(sighting->records->roster.store_id, id);
    return error_set(error, -EXDEV, "it is part of another store than %s, the one with the id %s",
                     first->path, id);
}

static int take_records(struct discovery *discovery, struct sighting *sighting, struct error *error)
{
    records_free(sighting->records);
    sighting->records = NULL;
    const struct sighting *first = sightings_first_node(discovery);
    const int code =
        sighting->locked && !discovery->exhaustive
            ? contact_take_usable_records(sighting->request, &sighting->records,
                                          !discovery->options->unlocked, error)
            : contact_take_records(sighting->request, &sighting->records, false, error);

    if (code == 0 && first &&
        uuid_compare(first->records->roster.store_id, sighting->records->roster.store_id) != 0)
        return refuse_stranger(sighting, first, error);
    return code;
}

void sightings_examine(struct discovery *discovery, size_t from)
{
    struct error error;
    int code = 0;

    SIGHTING_FOREACH (sighting, discovery, from) {
        if (sighting->node)
            sighting->request = node_send(sighting->node, request_new(REQUEST_ATTACH, 0));
    }
    SIGHTING_FOREACH (sighting, discovery, from) {
        if (sighting->node && (code = take_attachment(discovery, sighting, &error)) < 0)
            sightings_dismiss(sighting, code, error.text);
        else if (sighting->node)
            sighting->request = contact_ask_for_records(sighting->node, false);
    }
    SIGHTING_FOREACH (sighting, discovery, from) {
        if (sighting->node && (code = take_records(discovery, sighting, &error)) < 0)
            sightings_dismiss(sighting, code, error.text);
    }
}

/* The records are read again, since the node's last user may have been writing. */
static int take_lock(struct discovery *discovery, struct sighting *sighting, struct error *error)
{
    AUTO_REQUEST struct request *request = sighting->request;
    const struct answer *answer = request ? node_wait(request) : NULL;

    if (answer && answer->code == -EBUSY && !answer->cause)
        return error_set(error, -EBUSY, "it is locked");
    if (answer && answer->code == -EAGAIN)
        return error_set(error, -EAGAIN, "the last daemon is still waiting for its disk");
    if (answer && answer->code < 0)
        return contact_explain(answer, "it cannot be locked", error);
    sighting->locked = true;
    sighting->request = contact_ask_for_records(sighting->node, discovery->options->writable);
    return 0;
}

struct locking {
    bool any_locked;
    bool finishing;                /* some node is locked by a daemon that is finishing */
    const struct sighting *leased; /* one whose last lease has yet to run out, or NULL */
};

static void try_locks(struct discovery *discovery, struct locking *locking)
{
    const struct members_options *options = discovery->options;
    AUTO_FREE bool *tried = memory_new(discovery->count, sizeof *tried);
    struct error error;
    int code = 0;

    locking->finishing = false;
    locking->leased = NULL;
    SIGHTING_FOREACH (sighting, discovery, 0) {
        tried[sighting - discovery->sightings] = sighting->node && !sighting->locked;
        sighting->request = NULL;
        if (sighting->node && !sighting->locked && !options->unlocked)
            sighting->request = contact_lock(
                sighting->node, options->writable ? NODE_LOCK_EXCLUSIVE : NODE_LOCK_SHARED,
                sighting->records->format);
    }
    SIGHTING_FOREACH (sighting, discovery, 0) {
        code = tried[sighting - discovery->sightings] ? take_lock(discovery, sighting, &error) : 0;
        locking->finishing |= code == -EAGAIN;
        locking->leased = code == -EALREADY ? sighting : locking->leased;
        if (code == -EAGAIN || code == -EALREADY)
            text_format(sighting->cause, sizeof sighting->cause, "%s", error.text);
        else if (code < 0)
            sightings_dismiss(sighting, code, error.text);
    }
    SIGHTING_FOREACH (sighting, discovery, 0) {
        locking->any_locked |= sighting->locked;
        if (tried[sighting - discovery->sightings] && sighting->locked &&
            (code = take_records(discovery, sighting, &error)) < 0)
            sightings_dismiss(sighting, code, error.text);
    }
}

static bool is_refused(const struct discovery *discovery)
{
    SIGHTING_FOREACH (sighting, discovery, 0) {
        if (sighting->failure == -EBUSY)
            return true;
    }
    return false;
}

void sightings_lock_all(struct discovery *discovery)
{
    const uint64_t start = clock_now();
    uint64_t deadline = start + FINISH_TIME;
    struct locking locking = {0};
    bool told = false;
    struct error cause;

    for (try_locks(discovery, &locking);
         (locking.finishing || locking.leased) && discovery->host->pool && !is_refused(discovery) &&
         clock_now() < (locking.leased ? start + LEASE_WAIT_MAX : deadline);
         try_locks(discovery, &locking)) {
        const struct timespec pause = clock_timespec(locking.leased ? LEASE_PAUSE : LOCK_PAUSE);

        if (locking.leased)
            deadline = clock_now() + FINISH_TIME;
        else if (locking.any_locked)
            deadline = MIN(deadline, clock_now() + LETTING_GO_TIME);
        if (locking.leased && !told)
            log_write(discovery->log, LOG_WARNING, "waiting for %s: %s", locking.leased->path,
                      locking.leased->cause);
        told |= locking.leased != NULL;
        nanosleep(&pause, NULL);
    }
    SIGHTING_FOREACH (sighting, discovery, 0) {
        error_set(&cause, 0, "%s", sighting->cause);
        if (sighting->node && !sighting->locked)
            sightings_dismiss(sighting,
                              locking.any_locked && !locking.leased ? -EINPROGRESS : -EBUSY,
                              cause.text);
    }
}
