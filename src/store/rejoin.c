#include "store/rejoin.h"

#include "store/copies.h"
#include "store/members.h"
#include "store/save.h"
#include "store/standing.h"

int rejoin_prepare(struct store *store, unsigned member, const struct records *records,
                   enum trust *trust)
{
    struct node *node = store->members[member].node;
    bool had_subfiles = true;
    int code = store_is_writable(store) ? records_prepare(node, &had_subfiles) : 0;
    const char *cause = NULL;
    struct error error;
    LOCK(&store->mutex);

    if (code < 0) {
        error_system(&error, code, "it cannot be written to");
        members_drop_locked(store, member, code, error.text);
        return code;
    }
    if (*trust == TRUST_NONE)
        cause = "it is older than the store remembers it, as if restored from a backup";
    else if (!had_subfiles)
        cause = "its subfiles directory was gone";
    else if (records->damage.text[0])
        cause = records->damage.text;
    if (!had_subfiles && *trust == TRUST_MARKS)
        *trust = TRUST_UNKNOWN;

    const char *remedy = *trust == TRUST_MARKS ? "it is rebuilt" : "the node is resynced whole";
    if (cause)
        journal_write(&store->journal, LOG_WARNING, "%s: %s; %s%s",
                      members_name(store, member).text, cause, remedy,
                      store_is_writable(store) ? "" : " at a read-write mount");
    return 0;
}

struct distrust {
    unsigned member;
    enum trust trust;
};

static void distrust_copy(struct store *store, const struct copies *copies, void *context)
{
    const struct distrust *distrust = context;

    if (copies_find(copies, distrust->member))
        (void)standing_lower(store, distrust->member, store_whole_extent(store, copies->extent),
                             distrust->trust == TRUST_NONE ? STANDING_MISSED : STANDING_UNCHECKED);
}

void rejoin_distrust(struct store *store, unsigned member, enum trust trust)
{
    struct distrust distrust = {member, trust};

    copies_visit_all(store, distrust_copy, &distrust);
}

/* A node that was used elsewhere meanwhile is for the next mount to judge. */
static int check_welcome_locked(struct store *store, unsigned member, const struct records *records,
                                struct error *error)
{
    const struct member_record *record = &store->state.members[member];

    if (!record->path || !record->absent || store->superseded ||
        !members_is_awaited_locked(store, member) ||
        uuid_compare(record->id, records->node_id) != 0)
        return -ECANCELED;
    if (version_is_newer(records->version, store->version) ||
        lineage_is_ahead(&records->state, &store->state))
        return error_set(error, -ESTALE, "was mounted elsewhere meanwhile; remount to let it in");
    return 0;
}

static void admit(struct store *store, unsigned member, struct node *node,
                  const struct records *records)
{
    enum trust trust = TRUST_MARKS;
    struct node *former = NULL;
    LOCK_STORE(store);

    {
        LOCK(&store->mutex);
        if (check_welcome_locked(store, member, records, &(struct error){0}) < 0)
            return;
        trust = lineage_trust(&store->state.members[member], records);
        former = members_detach_locked(store, member);
        members_attach_locked(store, member, node_hold(node));
    }
    node_release(former);
    members_share_descriptors(store);
    int code = rejoin_prepare(store, member, records, &trust);
    if (trust != TRUST_MARKS) {
        rejoin_distrust(store, member, trust);
        {
            LOCK(&store->mutex);
            store->manifests_due = true;
        }
        (void)save_state_now(store);
    }
    if (code < 0)
        return;

    {
        LOCK(&store->mutex);
        members_admit_locked(store, member);
        copies_recount_locked(store);
    }
    (void)save_state(store);

    LOCK(&store->mutex);
    if (store->state.members[member].absent)
        return;
    journal_write(&store->journal, LOG_NOTICE, "%s is back", members_name(store, member).text);
    store->members[member].cause[0] = '\0';
}

/* Returns the member's node if it is at the path: the one still attached, if it is the same. */
static struct node *find_node(struct store *store, const char *path, struct node *attached,
                              const uuid_t id, struct records **records)
{
    struct node *node = NULL;
    struct error ignored;

    if (node_attach(&node, store->host.ops, store->host.ops_context, path) < 0)
        return NULL;
    if (attached && node_is_same_directory(node, attached)) {
        node_release(node);
        node = node_hold(attached);
    }
    if (records_read(node, records, &ignored) == 0 && uuid_compare((*records)->node_id, id) == 0)
        return node;
    node_release(node);
    return NULL;
}

/* The records are read again, since whoever had the lock may have been writing. */
static int lock_node(struct node *node, struct records **records, struct error *error)
{
    int code = node->ops->lock(node->directory, NODE_LOCK_EXCLUSIVE, (*records)->format);

    if (code < 0)
        return error_system(error, code, "cannot be locked");
    records_free(*records);
    return records_read(node, records, error);
}

static int let_in(struct store *store, unsigned member, struct node *node, bool locked,
                  struct records **records, struct error *error)
{
    int code = locked ? 0 : lock_node(node, records, error);

    if (code == 0) {
        LOCK(&store->mutex);
        code = check_welcome_locked(store, member, *records, error);
    }
    if (code == 0)
        admit(store, member, node, *records);
    return code == -ECANCELED ? 0 : code;
}

/* Fails for a missing node that is back at its path, but cannot be let in. */
static int probe(struct store *store, unsigned member, bool now, struct error *error)
{
    const struct member_record *record = &store->state.members[member];
    const struct member *self = &store->members[member];
    struct records *records = NULL;
    struct node *attached = NULL;
    AUTO_FREE char *path = NULL;
    uuid_t id;

    {
        LOCK(&store->mutex);
        if (!record->path || !record->absent || store->superseded ||
            !members_is_awaited_locked(store, member) || (!now && store->ticks < self->probe_tick))
            return 0;
        path = memory_copy_text(record->path);
        uuid_copy(id, record->id);
        attached = self->node ? node_hold(self->node) : NULL;
    }
    struct node *node = find_node(store, path, attached, id, &records);
    int code = node ? let_in(store, member, node, node == attached, &records, error) : 0;
    records_free(records);
    node_release(node);
    node_release(attached);

    LOCK(&store->mutex);
    if (code == 0 || !record->path || self->failure != -ENOENT)
        return 0;
    const struct error cause = *error;
    error_set(error, code, "%s is back, but %s", members_name(store, member).text, cause.text);
    journal_write_once(&store->journal, LOG_WARNING, "%s", error->text);
    return code;
}

static int probe_all(struct store *store, bool now, struct error *error)
{
    struct error ignored;
    int code = 0;
    LOCK(&store->probe_mutex);

    for (unsigned member = 0; member < MEMBER_LIMIT && store_is_writable(store); member++) {
        int result = probe(store, member, now, code == 0 ? error : &ignored);
        code = code == 0 ? result : code;
    }
    return code;
}

void rejoin_probe_all(struct store *store)
{
    struct error ignored;

    (void)probe_all(store, false, &ignored);
}

int rejoin_probe_now(struct store *store, struct error *error)
{
    return probe_all(store, true, error);
}
