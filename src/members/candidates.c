#include "members/candidates.h"

#include <unistd.h>

#include "format/manifest.h"
#include "members/contact.h"
#include "members/internal.h"

struct check {
    struct candidates *candidates;
    struct members *members;
    const char *mount_point;
    char reusable[PATH_MAX]; /* the path of a node being replaced, which may hold its remains */
};

static int list_members(struct check *check, unsigned replaced, const char *const *paths,
                        unsigned count, struct error *error)
{
    struct candidates *candidates = check->candidates;
    struct members *members = check->members;
    LOCK(&members->mutex);

    SEAT_FOREACH (seat, members->roster.seating.layout.seats) {
        const struct member_record *record = &members->roster.members[seat];

        if (!record->absent) {
            candidates->facts[candidates->count] = members->members[seat].facts;
            candidates->nodes[candidates->count++] = node_hold(members->roll.members[seat].node);
            candidates->member_count++;
        } else if (seat == replaced) {
            text_format(check->reusable, sizeof check->reusable, "%s", record->path);
        }
        for (unsigned i = 0; i < count && record->absent && seat != replaced; i++) {
            if (strcmp(paths[i], record->path) == 0)
                return error_set(error, -EEXIST,
                                 "that is the path of node %u, which is absent; if its disk is "
                                 "gone for good, use 'evenfsctl replace'",
                                 seat);
        }
    }
    return 0;
}

static int resolve(const struct node_host *host, const char *path, char canonical[PATH_MAX])
{
    struct node *node = node_new(host, path);
    AUTO_REQUEST struct request *request = node_send(node, request_new(REQUEST_RESOLVE, 0));
    const struct answer *answer = node_wait(request);

    if (answer->code == 0)
        text_format(canonical, PATH_MAX, "%s", (const char *)answer->data->bytes);
    node_free(node);
    return answer->code;
}

static int check_for_twins(const struct candidates *candidates, const char *path,
                           struct error *error)
{
    const unsigned last = candidates->count - 1;

    for (unsigned i = 0; i < last; i++) {
        if (!contact_is_same_directory(&candidates->facts[last], &candidates->facts[i]))
            continue;
        if (i < candidates->member_count)
            return error_set(error, -EEXIST, "%s is already a node of this store", path);
        return error_set(error, -EEXIST, "%s is given twice: it is the same directory as %s", path,
                         node_path(candidates->nodes[i]));
    }
    return 0;
}

static int attach(const struct check *check, const char *path, struct error *error)
{
    struct candidates *candidates = check->candidates;
    const char *mount_point = check->mount_point;
    char canonical[PATH_MAX];

    /* By name first, since even resolving a path under the mount point asks this daemon. */
    if (mount_point && contact_is_within(path, mount_point) && !strstr(path, "/.."))
        return contact_check_mount_point(path, mount_point, error);
    int code = resolve(&candidates->host, path, canonical);
    if (code == 0 && mount_point && contact_is_within(canonical, mount_point))
        return contact_check_mount_point(canonical, mount_point, error);
    if (code == 0) {
        struct node *node = candidates->nodes[candidates->count] =
            node_new(&candidates->host, canonical);
        AUTO_REQUEST struct request *request = node_send(node, request_new(REQUEST_ATTACH, 0));
        const struct answer *answer = node_wait(request);

        candidates->facts[candidates->count++] = answer->facts;
        code = answer->code;
        if (answer->cause)
            return error_set(error, code, "cannot use %s: %s", path, answer->cause);
    }
    if (code == -ENOENT)
        return error_set(error, code, "%s does not exist; create the directory first", path);
    if (code == -ENOTDIR)
        return error_set(error, code, "%s is not a directory", path);
    if (code < 0)
        return error_system(error, code, "cannot use %s", path);
    code = check_for_twins(candidates, path, error);
    return code < 0 ? code : contact_check_mount_point(canonical, mount_point, error);
}

static int refuse_nesting(const char *path, const char *outer, size_t length, struct error *error)
{
    return error_set(error, -EINVAL, "%s is inside the node %.*s; nodes cannot nest", path,
                     (int)length, outer);
}

static int check_nesting(const struct candidates *candidates, const char *path, struct error *error)
{
    for (unsigned i = 0; i < candidates->count; i++) {
        const char *other = node_path(candidates->nodes[i]);

        if (other != path && contact_is_within(path, other))
            return refuse_nesting(path, other, strlen(other), error);
    }
    return 0;
}

static void recognise(struct members *members, const struct records *records, bool *ours,
                      bool *member)
{
    LOCK(&members->mutex);

    *ours = uuid_compare(records->roster.store_id, members->roster.store_id) == 0;
    *member = *ours && roster_find_member(&members->roster, records->node_id) < MEMBER_LIMIT;
}

/*
 * The directory's records may be old, so only the user can say whether it is still in that store.
 */
static void describe_other_store(const char *path, const struct records *records,
                                 struct error *error)
{
    const struct roster *roster = &records->roster;
    const unsigned own = roster_find_member(roster, records->node_id);
    const char *neighbour = NULL;
    char id[UUID_STR_LEN];

    for (unsigned member = 0; member < MEMBER_LIMIT && !neighbour; member++)
        neighbour = member == own ? NULL : roster->members[member].path;
    uuid_unparse_lower(roster->store_id, id);
    error_set(
        error, 0,
        "%s is part of another store, the one with the id %s%s%s; to free it, mount that store "
        "and take it out with 'evenfsctl remove', or delete that whole store with 'evenfsctl "
        "destroy %s'; if it has left that store already, delete its files",
        path, id, neighbour ? " that also has " : "", neighbour ? neighbour : "",
        text_quote(path).text);
}

/* An addition that was cut short leaves the files of a node, but no copies and no membership. */
static int check_remains(const struct check *check, struct node *node,
                         const struct node_contents *contents, struct error *error)
{
    const char *path = node_path(node);
    struct records *records = NULL;
    const int code =
        contact_take_records(contact_ask_for_records(node, false), &records, false, error);
    bool ours = false;
    bool member = false;

    if (code == 0 && check->members)
        recognise(check->members, records, &ours, &member);
    if (code == 0 && !ours)
        describe_other_store(path, records, error);
    records_free(records);
    if (error_is_hosts(code) || code == -ETIMEDOUT || code == -EHOSTUNREACH)
        return error_wrap(error, code, "cannot use %s", path);
    if (code == -EPROTONOSUPPORT)
        return error_wrap(error, -EEXIST, "%s is part of another store", path);
    if (code == 0 && !ours)
        return -EEXIST;
    if (member)
        return error_set(error, -EEXIST,
                         "%s is already a node of this store, or a copy of one; a node that has "
                         "moved rejoins when it is given at the next mount",
                         path);
    if (ours && contents->subfiles == -ENOTEMPTY)
        return error_set(error, -ENOTEMPTY,
                         "%s is not empty: it holds a node that was removed from this store; "
                         "delete its contents first",
                         path);
    const bool reusable = strcmp(check->reusable, path) == 0;
    check->candidates->inherits = reusable && contents->subfiles == -ENOTEMPTY;
    if (ours || reusable || (check->members && contents->subfiles == 0))
        return 0;
    return error_set(error, -ENOTEMPTY, "%s is not empty: it holds '%s'", path, contents->own);
}

static int check_contents(const struct check *check, struct node *node, struct error *error)
{
    const char *path = node_path(node);
    AUTO_REQUEST struct request *request = node_send(node, request_new(REQUEST_INSPECT, 0));
    const struct answer *answer = node_wait(request);
    const struct node_contents *contents = answer->contents;

    if (answer->code < 0)
        return error_system(error, answer->code, "cannot read %s", path);
    if (contents->enclosed)
        return refuse_nesting(path, path, contents->enclosed, error);
    const int code = contents->own[0] ? check_remains(check, node, contents, error) : 0;
    if (code == 0 && contents->foreign[0])
        return error_set(error, -ENOTEMPTY, "%s is not empty: it holds '%s'", path,
                         contents->foreign);
    return code;
}

/*
 * It looks before locking, which gives a better message, and again after, when nothing can change.
 */
static int claim(const struct check *check, struct node *node, struct error *error)
{
    int code = check_contents(check, node, error);

    if (code < 0)
        return code;
    AUTO_REQUEST struct request *request = contact_lock(node, NODE_LOCK_EXCLUSIVE, 0);
    const struct answer *answer = node_wait(request);
    code = answer->code == -EAGAIN || answer->code == -EALREADY ? -EBUSY : answer->code;
    if (code < 0)
        return error_set(error, code, "cannot lock %s: %s", node_path(node),
                         answer->cause ? answer->cause : error_describe(code));
    return check_contents(check, node, error);
}

int candidates_check(struct candidates *candidates, const struct node_host *host,
                     struct members *members, unsigned replaced, const char *const *paths,
                     unsigned count, struct error *error)
{
    struct check check = {.candidates = candidates, .members = members};
    int code = 0;

    candidates->host = *host;
    candidates->inherits = false;
    candidates->count = candidates->member_count = 0;
    if (members) {
        check.mount_point = members->options.mount_point;
        code = list_members(&check, replaced, paths, count, error);
    }
    for (unsigned i = 0; i < count && code == 0; i++)
        code = attach(&check, paths[i], error);
    for (unsigned i = candidates->member_count; i < candidates->count && code == 0; i++)
        code = check_nesting(candidates, node_path(candidates->nodes[i]), error);
    for (unsigned i = candidates->member_count; i < candidates->count && code == 0; i++)
        code = claim(&check, candidates->nodes[i], error);
    return code;
}

void candidates_release(struct candidates *candidates)
{
    for (unsigned i = 0; i < candidates->count; i++)
        (i < candidates->member_count ? node_release : node_free)(candidates->nodes[i]);
    candidates->count = 0;
}

void candidates_choose_zones(const struct candidates *candidates, struct members *members,
                             struct seating *seating, struct policy *policy)
{
    AUTO_FREE struct member_report *reports = memory_new(MEMBER_LIMIT, sizeof *reports);
    unsigned next = candidates ? candidates->member_count : 0;
    const char *paths[SEAT_MAX + 1];
    char this_host[HOST_NAME_MAX + 1] = "";

    SEAT_FOREACH (seat, seating->other.seats) {
        const bool is_new = candidates && seating_new_seats(seating) & seat_bit(seat);

        if (!is_new)
            (void)members_report(members, seating_other_member(seating, seat), &reports[seat]);
        paths[seat] = is_new ? node_path(candidates->nodes[next++]) : reports[seat].path;
    }
    (void)gethostname(this_host, sizeof this_host - 1);
    policy_follow_hosts(policy, seating->other.seats, paths, this_host);
    policy_apply(policy, &seating->other);
}

void candidates_wipe(struct candidates *candidates)
{
    for (unsigned i = candidates->member_count; i < candidates->count && !candidates->inherits; i++)
        (void)node_call(candidates->nodes[i], request_new(REQUEST_WIPE, 0));
}

static int fail(struct candidates *candidates, unsigned index, int code, struct error *error)
{
    candidates_wipe(candidates);
    return error_system(error, code, "cannot write to %s", node_path(candidates->nodes[index]));
}

int candidates_format(struct candidates *candidates, struct error *error)
{
    for (unsigned i = candidates->member_count; i < candidates->count; i++) {
        const int code = node_call(
            candidates->nodes[i],
            request_new(REQUEST_PREPARE,
                        REQUEST_AFRESH | (candidates->inherits ? REQUEST_KEEP_COPIES : 0)));

        if (code < 0)
            return fail(candidates, i, code, error);
    }
    return 0;
}

/* Both slots are filled, and the manifest comes last. */
static int save_first_state(struct node *node, const struct roster *roster, unsigned seat,
                            struct buffer *body)
{
    int code = 0;

    for (uint64_t serial = 1; serial <= 2 && code == 0; serial++) {
        AUTO_REQUEST struct request *request = request_new(REQUEST_SAVE, 0);

        request->header.version.serial = serial;
        uuid_copy(request->header.node_id, roster->members[seat].id);
        request->data = buffer_hold(body);
        request->manifest = serial == 2 ? manifest_encode(roster, seat, 0) : NULL;
        const struct answer *answer = node_wait(node_send(node, request));
        code = answer->code < 0 ? answer->code : answer->side_code;
    }
    return code;
}

int candidates_found_store(struct candidates *candidates, struct roster *roster,
                           const struct ledger *ledger, struct error *error)
{
    SEAT_FOREACH (seat, roster->seating.layout.seats) {
        uuid_generate_random(roster->members[seat].id);
        roster->members[seat].path = memory_copy_text(node_path(candidates->nodes[seat - 1]));
    }

    AUTO_BUFFER struct buffer *body = state_encode(roster, ledger);
    SEAT_FOREACH (seat, roster->seating.layout.seats) {
        const int code = save_first_state(candidates->nodes[seat - 1], roster, seat, body);

        if (code < 0)
            return fail(candidates, seat - 1, code, error);
    }
    return 0;
}
