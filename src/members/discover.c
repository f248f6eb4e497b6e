/* Each step goes to all the paths in hand at once, so that nodes which hang share one timeout. */
#include "members/discover.h"

#include <unistd.h>

#include "members/contact.h"

/* Far above what nodes that disagree about their members can name between them. */
#define SIGHTINGS_MAX 1024
/* How long the last daemon may take to finish, and then to let go of all that do not hang. */
#define FINISH_TIME (300 * SECOND)
#define LETTING_GO_TIME (2 * SECOND)
#define LOCK_PAUSE (2 * MILLISECOND)
#define LEASE_PAUSE (100 * MILLISECOND)

#define SIGHTING_FOREACH(each, discovery, from)                                                    \
    for (struct sighting *each = (discovery)->sightings ? (discovery)->sightings + (from) : NULL;  \
         (each) && (each) < (discovery)->sightings + (discovery)->count; (each)++)

struct sighting *discover_find_path(const struct discovery *discovery, const char *path)
{
    SIGHTING_FOREACH (sighting, discovery, 0) {
        if (strcmp(sighting->path, path) == 0)
            return sighting;
    }
    return NULL;
}

struct sighting *discover_first_node(const struct discovery *discovery)
{
    SIGHTING_FOREACH (sighting, discovery, 0) {
        if (sighting->records)
            return sighting;
    }
    return NULL;
}

static void forget(struct sighting *sighting)
{
    records_free(sighting->records);
    node_free(sighting->node);
    sighting->records = NULL;
    sighting->node = NULL;
}

static void dismiss(struct sighting *sighting, int code, const char *cause)
{
    sighting->failure = code;
    text_format(sighting->cause, sizeof sighting->cause, "%s", cause);
    forget(sighting);
}

void discover_dismiss_decider(struct discovery *discovery, int code, const struct error *cause)
{
    dismiss(discovery->decider, code, cause->text);
    discovery->decider = NULL;
    memset(discovery->members, 0, sizeof discovery->members);
}

static struct sighting *add(struct discovery *discovery, const char *path, bool given)
{
    discovery->sightings = memory_grow(discovery->sightings, &discovery->capacity,
                                       discovery->count + 1, sizeof *discovery->sightings);
    struct sighting *sighting = &discovery->sightings[discovery->count++];

    *sighting = (struct sighting){
        .path = memory_copy_text(path), .given = given, .node = node_new(discovery->host, path)};
    return sighting;
}

/* So that a path which hangs is not waited for again under the name that the others know it by. */
static void guess_canonical_path(struct sighting *sighting)
{
    char here[PATH_MAX];
    char path[PATH_MAX];

    if (sighting->path[0] == '/' || !getcwd(here, sizeof here))
        return;
    text_format(path, sizeof path, "%s/%s", here[1] ? here : "", sighting->path);
    free(sighting->path);
    sighting->path = memory_copy_text(path);
}

static void add_given(struct discovery *discovery, const char *const *paths, unsigned count)
{
    for (unsigned i = 0; i < count; i++) {
        struct sighting *sighting = add(discovery, paths[i], true);

        sighting->request = node_send(sighting->node, request_new(REQUEST_RESOLVE, 0));
    }
    SIGHTING_FOREACH (sighting, discovery, 0) {
        const struct answer *answer = node_wait(sighting->request);

        if (answer->code == -ETIMEDOUT) {
            dismiss(sighting, answer->code, answer->cause);
            guess_canonical_path(sighting);
        }
        if (answer->code == 0) {
            forget(sighting);
            free(sighting->path);
            sighting->path = memory_copy_text((const char *)answer->data->bytes);
            sighting->node = node_new(discovery->host, sighting->path);
        }
        request_release(sighting->request);
    }
}

/* A node that was given under a new name, on this host or on another, is not looked for under its
 * old. */
static bool was_given_otherwise(const struct discovery *discovery,
                                const struct member_record *record)
{
    SIGHTING_FOREACH (sighting, discovery, 0) {
        if (sighting->given && sighting->records &&
            uuid_compare(sighting->records->node_id, record->id) == 0 &&
            (sighting->path[0] != '/' || record->path[0] != '/'))
            return true;
    }
    return false;
}

static void add_named(struct discovery *discovery)
{
    for (size_t i = 0; i < discovery->count; i++) {
        const struct records *records = discovery->sightings[i].records;

        for (unsigned member = 0; records && member < MEMBER_LIMIT; member++) {
            const struct member_record *record = &records->roster.members[member];

            if (record->path && discovery->count < SIGHTINGS_MAX &&
                !discover_find_path(discovery, record->path) &&
                (discovery->exhaustive || !was_given_otherwise(discovery, record)))
                (void)add(discovery, record->path, false);
        }
    }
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
    const struct sighting *first = discover_first_node(discovery);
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

/* Attaches the paths from `from` on, and reads what they say. */
static void examine(struct discovery *discovery, size_t from)
{
    struct error error;
    int code = 0;

    SIGHTING_FOREACH (sighting, discovery, from) {
        if (sighting->node)
            sighting->request = node_send(sighting->node, request_new(REQUEST_ATTACH, 0));
    }
    SIGHTING_FOREACH (sighting, discovery, from) {
        if (sighting->node && (code = take_attachment(discovery, sighting, &error)) < 0)
            dismiss(sighting, code, error.text);
        else if (sighting->node)
            sighting->request = contact_ask_for_records(sighting->node, false);
    }
    SIGHTING_FOREACH (sighting, discovery, from) {
        if (sighting->node && (code = take_records(discovery, sighting, &error)) < 0)
            dismiss(sighting, code, error.text);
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
    bool finishing;                /* some node is held by a daemon that is */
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
            dismiss(sighting, code, error.text);
    }
    SIGHTING_FOREACH (sighting, discovery, 0) {
        locking->any_locked |= sighting->locked;
        if (tried[sighting - discovery->sightings] && sighting->locked &&
            (code = take_records(discovery, sighting, &error)) < 0)
            dismiss(sighting, code, error.text);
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

static void lock_all(struct discovery *discovery)
{
    const uint64_t start = clock_now();
    uint64_t deadline = start + FINISH_TIME;
    struct locking locking = {0};
    bool told = false;
    struct error cause;

    for (try_locks(discovery, &locking);
         (locking.finishing || locking.leased) && discovery->host->pool && !is_refused(discovery) &&
         clock_now() < (locking.leased ? start + FINISH_TIME : deadline);
         try_locks(discovery, &locking)) {
        const struct timespec pause = clock_timespec(locking.leased ? LEASE_PAUSE : LOCK_PAUSE);

        if (locking.any_locked && !locking.leased)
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
            dismiss(sighting, locking.any_locked && !locking.leased ? -EINPROGRESS : -EBUSY,
                    cause.text);
    }
}

/* Most paths that fail are simply absent nodes. These are the exceptions. */
static int check_failures(const struct discovery *discovery, struct error *error)
{
    SIGHTING_FOREACH (sighting, discovery, 0) {
        const int code = sighting->failure;

        if (code == -EBUSY && sighting->path[0] != '/')
            return error_set(error, code,
                             "the store is already mounted, or in use: %s is locked, since %s",
                             sighting->path, sighting->cause);
        if (code == -EBUSY)
            return error_set(error, code, "the store is already mounted, or in use: %s is locked",
                             sighting->path);
        if (sighting->given && code == -EEXIST)
            return error_set(error, code, "%s is given twice: %s", sighting->path, sighting->cause);
        if (sighting->given && code == -EXDEV)
            return error_set(error, code, "cannot use %s: %s; give the nodes of one store",
                             sighting->path, sighting->cause);
        if (code == -EPROTONOSUPPORT || error_is_passing(code))
            return error_set(error, code, "cannot use %s: %s", sighting->path, sighting->cause);
    }
    return 0;
}

int discover_check_permissions(const struct discovery *discovery, struct error *error)
{
    for (size_t i = 0; i < discovery->count; i++) {
        const struct sighting *sighting = &discovery->sightings[i];
        const struct roster *roster =
            discovery->decider ? &discovery->decider->records->roster : NULL;
        bool wanted = sighting->given || !roster;

        if (!error_is_hosts(sighting->failure))
            continue;
        for (unsigned member = 0; !wanted && member < MEMBER_LIMIT; member++)
            wanted = roster->members[member].path && !discovery->members[member] &&
                     strcmp(roster->members[member].path, sighting->path) == 0;
        if (wanted)
            return error_set(error, sighting->failure, "cannot use %s: %s", sighting->path,
                             sighting->cause);
    }
    return 0;
}

static int gather(struct discovery *discovery, struct error *error)
{
    int code = 0;

    for (size_t from = 0; from < discovery->count && code == 0;) {
        SIGHTING_FOREACH (sighting, discovery, from)
            code = code < 0 ? code
                            : contact_check_mount_point(sighting->path,
                                                        discovery->options->mount_point, error);
        if (code < 0)
            return code;
        examine(discovery, from);
        from = discovery->count;
        add_named(discovery);
        code = check_failures(discovery, error);
        if (code < 0 || from < discovery->count)
            continue;
        lock_all(discovery);
        add_named(discovery);
        code = check_failures(discovery, error);
    }
    return code;
}

int discover_nodes(struct discovery *discovery, const char *const *paths, unsigned count,
                   struct error *error)
{
    if (count == 0)
        return error_set(error, -EINVAL, "no directory was given");
    add_given(discovery, paths, count);

    int code = gather(discovery, error);
    if (code < 0 || discover_first_node(discovery))
        return code;
    code = discover_check_permissions(discovery, error);
    if (code < 0)
        return code;
    const struct sighting *first = discovery->sightings;
    return error_set(error, first->failure,
                     first->failure == -ETIMEDOUT || first->failure == -EHOSTUNREACH
                         ? "cannot use %s: %s"
                         : "%s is not a node of a store: %s",
                     first->path, first->cause);
}

void discover_release(struct discovery *discovery)
{
    SIGHTING_FOREACH (sighting, discovery, 0) {
        if (sighting->node)
            node_close(sighting->node);
    }
    SIGHTING_FOREACH (sighting, discovery, 0) {
        forget(sighting);
        free(sighting->path);
    }
    free(discovery->sightings);
}
