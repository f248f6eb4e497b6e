#include "members/discover.h"

#include <unistd.h>

#include "members/contact.h"

/* Far above what nodes that disagree about their members can name between them. */
#define SIGHTINGS_MAX 1024

void discover_dismiss_decider(struct discovery *discovery, int code, const struct error *cause)
{
    sightings_dismiss(discovery->decider, code, cause->text);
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

/* Makes a path that hangs absolute, so that it is not waited for again under its recorded name. */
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
            sightings_dismiss(sighting, answer->code, answer->cause);
            guess_canonical_path(sighting);
        }
        if (answer->code == 0) {
            sightings_forget(sighting);
            free(sighting->path);
            sighting->path = memory_copy_text((const char *)answer->data->bytes);
            sighting->node = node_new(discovery->host, sighting->path);
        }
        request_release(sighting->request);
    }
}

/*
 * Whether the user gave the node under another name, and one of the two names is on another host.
 * It is then not looked for under the recorded one.
 */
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
                !sightings_find_path(discovery, record->path) &&
                (discovery->exhaustive || !was_given_otherwise(discovery, record)))
                (void)add(discovery, record->path, false);
        }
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
        sightings_examine(discovery, from);
        from = discovery->count;
        add_named(discovery);
        code = check_failures(discovery, error);
        if (code < 0 || from < discovery->count)
            continue;
        sightings_lock_all(discovery);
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
    if (code < 0 || sightings_first_node(discovery))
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
        sightings_forget(sighting);
        free(sighting->path);
    }
    free(discovery->sightings);
}
