#include "store/rejoin.h"

#include "store/copies.h"
#include "store/members.h"
#include "store/save.h"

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

    if (distrust->trust == TRUST_UNKNOWN)
        (void)copies_give_up_locked(store, copies, distrust->member);
    else if (copies_find(copies, distrust->member))
        copies_mark_missed_locked(store, copies, distrust->member);
}

void rejoin_distrust(struct store *store, unsigned member, enum trust trust)
{
    struct distrust distrust = {member, trust};

    copies_visit_all(store, distrust_copy, &distrust);
}

/* A node that was used elsewhere meanwhile is for the next mount to judge. */
static bool is_welcome_locked(struct store *store, unsigned member, const struct records *records)
{
    const struct member_record *record = &store->state.members[member];

    if (!record->path || !record->absent || !members_is_needed_locked(store, member) ||
        uuid_compare(record->id, records->node_id) != 0)
        return false;
    if (!version_is_newer(records->version, store->version) &&
        !lineage_is_ahead(&records->state, &store->state))
        return true;
    journal_write_once(&store->journal, LOG_WARNING,
                       "%s is back, but was mounted elsewhere meanwhile; remount to let it in",
                       members_name(store, member).text);
    return false;
}

static void admit(struct store *store, unsigned member, struct node *node,
                  const struct records *records)
{
    enum trust trust = TRUST_MARKS;
    struct node *former = NULL;
    LOCK_STORE(store);

    {
        LOCK(&store->mutex);
        if (!is_welcome_locked(store, member, records))
            return;
        trust = lineage_trust(&store->state.members[member], records);
        former = members_detach_locked(store, member);
        members_attach_locked(store, member, node_hold(node));
    }
    node_release(former);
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

/* Returns a locked node for the path: the one still attached, if it is the same directory. */
static struct node *find_node(struct store *store, const char *path, struct node *attached,
                              const uuid_t id, struct records **records)
{
    struct node *node = NULL;
    struct error ignored;

    if (node_attach(&node, store->host.ops, store->host.ops_context, path) < 0)
        return NULL;
    bool same = attached && node_is_same_directory(node, attached);
    if (same) {
        node_release(node);
        node = node_hold(attached);
    }
    bool found =
        records_read(node, records, &ignored) == 0 && uuid_compare((*records)->node_id, id) == 0;
    if (found && !same) {
        records_free(*records);
        *records = NULL;
        found = node->ops->lock(node->directory, NODE_LOCK_EXCLUSIVE) == 0 &&
                records_read(node, records, &ignored) == 0;
    }
    if (found)
        return node;
    node_release(node);
    return NULL;
}

static void probe(struct store *store, unsigned member)
{
    const struct member_record *record = &store->state.members[member];
    struct records *records = NULL;
    struct node *attached = NULL;
    AUTO_FREE char *path = NULL;
    uuid_t id;

    {
        LOCK(&store->mutex);
        if (!record->path || !record->absent || store->ticks < store->members[member].probe_tick)
            return;
        path = memory_copy_text(record->path);
        uuid_copy(id, record->id);
        attached = store->members[member].node ? node_hold(store->members[member].node) : NULL;
    }

    struct node *node = find_node(store, path, attached, id, &records);
    bool welcome = false;
    if (node) {
        LOCK(&store->mutex);
        welcome = is_welcome_locked(store, member, records);
    }
    if (welcome)
        admit(store, member, node, records);
    records_free(records);
    node_release(node);
    node_release(attached);
}

void rejoin_probe_all(struct store *store)
{
    LOCK(&store->probe_mutex);

    for (unsigned member = 0; member < MEMBER_LIMIT && store_is_writable(store); member++)
        probe(store, member);
}

static void note_reserves(struct store *store, const struct copies *copies, void *context)
{
    bool *needed = context;

    (void)store;
    for (unsigned i = 0; i < copies->count && copies_count(copies, ROLE(CURRENT)) == 0; i++)
        needed[copies->holders[i].member] |= copies->holders[i].role == ROLE_RESERVE;
}

static bool has_absent_node(struct store *store)
{
    LOCK(&store->mutex);

    MEMBER_FOREACH (member, &store->state) {
        if (store->state.members[member].absent && store->members[member].node)
            return true;
    }
    return false;
}

void rejoin_release_absent(struct store *store)
{
    bool needed[MEMBER_LIMIT] = {false};

    if (!has_absent_node(store))
        return;
    LOCK_STORE(store);
    copies_visit_all(store, note_reserves, needed);
    MEMBER_FOREACH (member, &store->state) {
        struct node *node = NULL;
        {
            LOCK(&store->mutex);
            if (store->state.members[member].absent && !needed[member])
                node = members_detach_locked(store, member);
        }
        node_release(node);
    }
}
