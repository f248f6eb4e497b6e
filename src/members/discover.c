/* Each step goes to all the paths in hand at once, so that nodes which hang share one timeout. */
#include "members/discover.h"

#include <unistd.h>

#include "members/contact.h"

/* Far above what nodes that disagree about their members can name between them. */
#define SIGHTINGS_MAX 1024
/* How long the last daemon may take to finish, and then to let go of all that do not hang. */
#define FINISH_TIME (300 * SECOND)
#define LETTING_GO_TIME (2 * SECOND)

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

static void dismiss(const struct discovery *discovery, struct sighting *sighting, int code,
                    const struct error *cause)
{
    forget(sighting);
    sighting->failure = code;
    if (code == -ETIMEDOUT)
        text_format(sighting->cause, sizeof sighting->cause,
                    "it timed out, with no answer in %" PRIu64 " s",
                    node_timeout(discovery->host) / SECOND);
    else
        text_format(sighting->cause, sizeof sighting->cause, "%s", cause->text);
}

void discover_dismiss_decider(struct discovery *discovery, int code, const struct error *cause)
{
    dismiss(discovery, discovery->decider, code, cause);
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
            dismiss(discovery, sighting, answer->code, NULL);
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

static void add_named(struct discovery *discovery)
{
    for (size_t i = 0; i < discovery->count; i++) {
        const struct records *records = discovery->sightings[i].records;

        for (unsigned member = 0; records && member < MEMBER_LIMIT; member++) {
            const char *path = records->roster.members[member].path;

            if (path && discovery->count < SIGHTINGS_MAX && !discover_find_path(discovery, path))
                (void)add(discovery, path, false);
        }
    }
}

static int take_attachment(struct discovery *discovery, struct sighting *sighting,
                           struct error *error)
{
    AUTO_REQUEST struct request *request = sighting->request;
    const struct answer *answer = node_wait(request);

    if (answer->code < 0)
        return error_set(error, answer->code, "%s",
                         answer->code == -ENOENT ? "the directory does not exist"
                                                 : error_describe(answer->code));
    sighting->facts = answer->facts;
    for (const struct sighting *other = discovery->sightings; other < sighting; other++) {
        if (other->node && contact_is_same_directory(&other->facts, &sighting->facts))
            return error_set(error, -EEXIST, "it is the same directory as %s", other->path);
    }
    return 0;
}

static int take_records(struct discovery *discovery, struct sighting *sighting, struct error *error)
{
    records_free(sighting->records);
    sighting->records = NULL;
    const struct sighting *first = discover_first_node(discovery);
    const int code =
        sighting->locked
            ? contact_take_usable_records(sighting->request, &sighting->records,
                                          !discovery->options->unlocked, error)
            : contact_take_records(sighting->request, &sighting->records, false, error);

    if (code == 0 && first &&
        uuid_compare(first->records->roster.store_id, sighting->records->roster.store_id) != 0)
        return error_set(error, -EXDEV, "it is part of another store than %s", first->path);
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
            dismiss(discovery, sighting, code, &error);
        else if (sighting->node)
            sighting->request = contact_ask_for_records(sighting->node, false);
    }
    SIGHTING_FOREACH (sighting, discovery, from) {
        if (sighting->node && (code = take_records(discovery, sighting, &error)) < 0)
            dismiss(discovery, sighting, code, &error);
    }
}

/* The records are read again, since the node's last user may have been writing. */
static int take_lock(struct discovery *discovery, struct sighting *sighting, struct error *error)
{
    int code = sighting->request ? node_wait(sighting->request)->code : 0;

    request_release(sighting->request);
    if (code == -EAGAIN)
        return code;
    if (code < 0)
        return error_system(error, code, "it cannot be locked");
    sighting->locked = true;
    sighting->request = contact_ask_for_records(sighting->node, discovery->options->writable);
    return 0;
}

/* Returns how many are held by a daemon that is finishing. */
static unsigned try_locks(struct discovery *discovery, bool *any_locked)
{
    const struct members_options *options = discovery->options;
    AUTO_FREE bool *tried = memory_new(discovery->count, sizeof *tried);
    struct error error;
    unsigned waiting = 0;
    int code = 0;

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
        waiting += code == -EAGAIN;
        if (code < 0 && code != -EAGAIN)
            dismiss(discovery, sighting, code, &error);
    }
    SIGHTING_FOREACH (sighting, discovery, 0) {
        *any_locked |= sighting->locked;
        if (tried[sighting - discovery->sightings] && sighting->locked &&
            (code = take_records(discovery, sighting, &error)) < 0)
            dismiss(discovery, sighting, code, &error);
    }
    return waiting;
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
    const struct timespec pause = clock_timespec(2 * MILLISECOND);
    uint64_t deadline = clock_now() + FINISH_TIME;
    bool any_locked = false;
    struct error cause;

    while (try_locks(discovery, &any_locked) > 0 && discovery->host->pool &&
           !is_refused(discovery) && clock_now() < deadline) {
        if (any_locked)
            deadline = MIN(deadline, clock_now() + LETTING_GO_TIME);
        nanosleep(&pause, NULL);
    }
    error_set(&cause, 0, "the last daemon is still waiting for its disk");
    SIGHTING_FOREACH (sighting, discovery, 0) {
        if (sighting->node && !sighting->locked)
            dismiss(discovery, sighting, any_locked ? -EINPROGRESS : -EBUSY, &cause);
    }
}

/* Most paths that fail are simply absent nodes. These are the exceptions. */
static int check_failures(const struct discovery *discovery, struct error *error)
{
    SIGHTING_FOREACH (sighting, discovery, 0) {
        const int code = sighting->failure;

        if (code == -EBUSY)
            return error_set(error, code, "the store is already mounted, or in use: %s is locked",
                             sighting->path);
        if (sighting->given && code == -EEXIST)
            return error_set(error, code, "%s is given twice: %s", sighting->path, sighting->cause);
        if (code == -EPROTONOSUPPORT || error_is_passing(code) ||
            (sighting->given && code == -EXDEV))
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
                     first->failure == -ETIMEDOUT ? "cannot use %s: %s"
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
