#include "store/discover.h"

#include "store/vet.h"

/* Far above what nodes that disagree about their members can name between them. */
#define SIGHTINGS_MAX 1024

struct sighting *discover_find_path(const struct discovery *discovery, const char *path)
{
    for (size_t i = 0; i < discovery->count; i++) {
        if (strcmp(discovery->sightings[i].path, path) == 0)
            return &discovery->sightings[i];
    }
    return NULL;
}

static struct sighting *first_node(const struct discovery *discovery)
{
    for (size_t i = 0; i < discovery->count; i++) {
        if (discovery->sightings[i].records)
            return &discovery->sightings[i];
    }
    return NULL;
}

static void dismiss(struct sighting *sighting, int failure, const char *cause)
{
    records_free(sighting->records);
    node_release(sighting->node);
    sighting->records = NULL;
    sighting->node = NULL;
    sighting->failure = failure;
    text_format(sighting->cause, sizeof sighting->cause, "%s", cause);
}

/* Reads the records again once the node is locked, since its last user may have been writing. */
static int lock_node(const struct discovery *discovery, struct sighting *sighting,
                     struct error *error)
{
    struct node *node = sighting->node;

    if (discovery->options->access == STORE_INSPECT)
        return 0;
    bool exclusive = discovery->options->access == STORE_READ_WRITE;
    int code = node->ops->lock(node->directory, exclusive ? NODE_LOCK_EXCLUSIVE : NODE_LOCK_SHARED,
                               sighting->records->format);
    if (code < 0)
        return error_system(error, code, "it cannot be locked");
    records_free(sighting->records);
    return records_read(node, &sighting->records, error);
}

static int stop_listing(void *context, const char *name)
{
    (void)context;
    (void)name;
    return 1;
}

/* Met later, a lack of permission would pass for a node that had lost its copies, or had failed. */
static int check_access(const struct discovery *discovery, struct node *node, struct error *error)
{
    enum store_access access = discovery->options->access;
    void *file = NULL;
    int code = node->ops->list(node->directory, NODE_SUBFILES, stop_listing, NULL);

    if (code == -ENOTDIR)
        return error_set(error, code,
                         "its '" NODE_SUBFILES "' is not a directory, and no link is followed");
    if (access != STORE_INSPECT && node_error_is_hosts(code))
        return error_system(error, code, "its copies cannot be read");
    if (access != STORE_READ_WRITE)
        return 0;
    code = node->ops->open(node->directory, NODE_STATE, NODE_OPEN_WRITE, &file);
    if (code == 0)
        node->ops->close(file);
    return code == -EACCES ? error_system(error, code, "its state cannot be written") : 0;
}

/* -EXDEV for a node of another store, and -EEXIST for a directory that is in hand already. */
static int examine(struct discovery *discovery, struct sighting *sighting, struct error *error)
{
    const struct store_host *host = discovery->host;
    const struct sighting *first = first_node(discovery);
    int code = node_attach(&sighting->node, host->ops, host->ops_context, sighting->path);

    if (code < 0)
        return error_set(error, code, "%s",
                         code == -ENOENT ? "the directory does not exist" : error_describe(code));
    for (const struct sighting *other = discovery->sightings; other < sighting; other++) {
        if (other->node && node_is_same_directory(other->node, sighting->node))
            return error_set(error, -EEXIST, "it is the same directory as %s", other->path);
    }
    code = records_read(sighting->node, &sighting->records, error);
    if (code < 0)
        return code;
    if (first && uuid_compare(first->records->state.store_id, sighting->records->state.store_id))
        return error_set(error, -EXDEV, "it is part of another store than %s", first->path);
    code = lock_node(discovery, sighting, error);
    if (code < 0)
        return code;
    state_drop_maps(&sighting->records->state);
    return check_access(discovery, sighting->node, error);
}

static int try_path(struct discovery *discovery, const char *path, bool given, struct error *error)
{
    int code = vet_against_mount_point(path, discovery->options->mount_point, error);

    if (code < 0)
        return code;
    discovery->sightings = memory_grow(discovery->sightings, &discovery->capacity,
                                       discovery->count + 1, sizeof *discovery->sightings);
    struct sighting *sighting = &discovery->sightings[discovery->count++];
    *sighting = (struct sighting){.path = memory_copy_text(path), .given = given};

    code = examine(discovery, sighting, error);
    if (code == 0)
        return 0;
    dismiss(sighting, code, error->text);
    if (code == -EBUSY)
        return error_set(error, code, "the store is already mounted, or in use: %s is locked",
                         path);
    if (given && code == -EEXIST)
        return error_wrap(error, code, "%s is given twice", path);
    if (code == -EPROTONOSUPPORT || node_error_is_passing(code) || (given && code == -EXDEV))
        return error_wrap(error, code, "cannot use %s", path);
    return 0;
}

/*
 * A node that the caller may not use is not missing. A path that only some older state names does
 * not count, since it may be anybody's by now.
 */
static int check_permissions(const struct discovery *discovery, struct error *error)
{
    for (size_t i = 0; i < discovery->count; i++) {
        const struct sighting *sighting = &discovery->sightings[i];
        const struct state *state = discovery->decider ? &discovery->decider->records->state : NULL;
        bool wanted = sighting->given || !state;

        if (!node_error_is_hosts(sighting->failure))
            continue;
        for (unsigned member = 0; !wanted && member < MEMBER_LIMIT; member++)
            wanted = state->members[member].path && !discovery->members[member] &&
                     strcmp(state->members[member].path, sighting->path) == 0;
        if (wanted)
            return error_set(error, sighting->failure, "cannot use %s: %s", sighting->path,
                             sighting->cause);
    }
    return 0;
}

static int gather(struct discovery *discovery, const char *const *paths, unsigned count,
                  struct error *error)
{
    const struct store_host *host = discovery->host;
    char canonical[PATH_MAX];
    int code = 0;

    for (unsigned i = 0; i < count && code == 0; i++) {
        bool resolved = host->ops->resolve(host->ops_context, paths[i], canonical) == 0;
        code = try_path(discovery, resolved ? canonical : paths[i], true, error);
    }
    for (size_t i = 0; i < discovery->count && code == 0; i++) {
        const struct records *records = discovery->sightings[i].records;
        if (!records)
            continue;
        MEMBER_FOREACH (member, &records->state) {
            const char *path = records->state.members[member].path;
            if (code == 0 && discovery->count < SIGHTINGS_MAX &&
                !discover_find_path(discovery, path))
                code = try_path(discovery, path, false, error);
        }
    }
    if (code < 0 || first_node(discovery))
        return code;
    code = check_permissions(discovery, error);
    if (code < 0)
        return code;
    if (count == 0)
        return error_set(error, -EINVAL, "no directory was given");
    return error_set(error, discovery->sightings[0].failure, "%s is not a node of a store: %s",
                     discovery->sightings[0].path, discovery->sightings[0].cause);
}

static unsigned own_seat(const struct sighting *sighting)
{
    const struct state *state = &sighting->records->state;
    unsigned member = state_find_member(state, sighting->records->node_id);

    return member < MEMBER_LIMIT ? state_seat_of(state, member) : 0;
}

static int choose_decider(struct discovery *discovery, struct error *error)
{
    seat_set discarded = 0;

    for (size_t i = 0; i < discovery->count; i++) {
        struct sighting *sighting = &discovery->sightings[i];
        const struct records *records = sighting->records;
        if (!records)
            continue;
        unsigned seat = own_seat(sighting);
        sighting->discarded = seat && (discovery->options->discard & seat_bit(seat));
        discarded |= sighting->discarded ? seat_bit(seat) : 0;
        if (version_is_newer(records->version, discovery->newest))
            discovery->newest = records->version;
        if (records->has_state && !sighting->discarded &&
            (!discovery->decider || lineage_outranks(records, discovery->decider->records)))
            discovery->decider = sighting;
    }
    if (discovery->options->discard & ~discarded)
        return error_set(error, -ENOENT, "cannot discard seat %u: no such node was found",
                         seat_first(discovery->options->discard & ~discarded));
    if (!discovery->decider && discarded)
        return error_set(error, -EINVAL, "cannot discard every node: one must be left to believe");
    if (!discovery->decider)
        return error_set(error, -EBADMSG, "no node has a usable state; in %s, %s",
                         first_node(discovery)->path, first_node(discovery)->records->damage.text);
    return 0;
}

static int seat_node(struct discovery *discovery, struct sighting *sighting, struct error *error)
{
    const struct state *state = &discovery->decider->records->state;
    unsigned member = state_find_member(state, sighting->records->node_id);

    if (member == MEMBER_LIMIT && sighting->given)
        return error_set(error, -ESTALE,
                         "%s was removed from this store, and its data is out of date; leave it "
                         "out, or empty it and add it again",
                         sighting->path);
    if (member == MEMBER_LIMIT)
        return 0;

    struct sighting *other = discovery->members[member];
    const char *recorded = state->members[member].path;
    struct sighting *original = !other || strcmp(sighting->path, recorded) == 0 ? sighting : other;
    struct sighting *copy = original == sighting ? other : sighting;

    discovery->members[member] = original;
    if (copy && (copy->given || strcmp(original->path, recorded) != 0))
        return error_set(error, -ESTALE,
                         "%s is a copy of node %u, which is at %s; leave the copy out, or move the "
                         "node away to use the copy in its place",
                         copy->path, state_seat_of(state, member), original->path);
    return 0;
}

struct seat_list {
    char text[4 * SEAT_MAX];
};

static struct seat_list list_seats(seat_set seats, const char *separator)
{
    struct seat_list list = {""};

    SEAT_FOREACH (seat, seats)
        text_append(list.text, sizeof list.text, "%s%u", list.text[0] ? separator : "", seat);
    return list;
}

static int refuse_split(seat_set ours, seat_set theirs, unsigned replicas, struct error *error)
{
    error_set(error, 0,
              "the store is split: node%s %s and node%s %s were written apart, and cannot be "
              "merged; keep the first side with -o discard=%s, or the second with -o discard=%s",
              text_plural(seat_count(ours)), list_seats(ours, ",").text,
              text_plural(seat_count(theirs)), list_seats(theirs, ",").text,
              list_seats(theirs, ":").text, list_seats(ours, ":").text);
    if (seat_count(ours) >= replicas || seat_count(theirs) >= replicas)
        text_append(
            error->text, sizeof error->text,
            "; an extent that only the discarded side holds is lost if that side changed it");
    return -EUCLEAN;
}

static int check_for_split(const struct discovery *discovery, struct error *error)
{
    const struct state *decided = &discovery->decider->records->state;
    const struct state *rival = NULL;
    seat_set ours = 0;
    seat_set theirs = 0;

    for (unsigned pass = 0; pass < 2; pass++) {
        MEMBER_FOREACH (member, decided) {
            const struct sighting *sighting = discovery->members[member];
            if (!sighting || sighting->discarded || !sighting->records->has_state)
                continue;
            const struct state *state = &sighting->records->state;
            if (pass == 0 && lineage_is_ahead(state, decided)) {
                rival = state;
                theirs |= seat_bit(state_seat_of(decided, member));
            } else if (pass == 1 && rival && lineage_is_ahead(state, rival) &&
                       !lineage_is_ahead(state, decided)) {
                ours |= seat_bit(state_seat_of(decided, member));
            }
        }
    }
    return rival ? refuse_split(ours, theirs, decided->layout.replicas, error) : 0;
}

int discover_store(struct discovery *discovery, const char *const *paths, unsigned count,
                   struct error *error)
{
    int code = gather(discovery, paths, count, error);

    if (code == 0)
        code = choose_decider(discovery, error);
    for (size_t i = 0; i < discovery->count && code == 0; i++) {
        if (discovery->sightings[i].records)
            code = seat_node(discovery, &discovery->sightings[i], error);
    }
    if (code == 0 && !discovery->options->degraded)
        code = check_permissions(discovery, error);
    return code < 0 ? code : check_for_split(discovery, error);
}

void discover_release(struct discovery *discovery)
{
    for (size_t i = 0; i < discovery->count; i++) {
        dismiss(&discovery->sightings[i], 0, "");
        free(discovery->sightings[i].path);
    }
    free(discovery->sightings);
}
