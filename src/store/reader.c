#include "store/reader.h"

#include "store/lineage.h"

static unsigned suspicion_locked(const struct store *store, unsigned member,
                                 const struct records *records)
{
    enum trust trust = lineage_trust(&store->state.members[member], records);

    if (trust == TRUST_NONE || lineage_is_ahead(&records->state, &store->state))
        return STANDING_MISSED;
    return trust == TRUST_UNKNOWN ? STANDING_UNCHECKED : 0;
}

static void attach(struct store *store, unsigned member)
{
    const struct member_record *record = &store->state.members[member];
    struct member *self = &store->members[member];
    struct records *records = NULL;
    struct node *node = NULL;
    struct error ignored;
    bool found = node_attach(&node, store->host.ops, store->host.ops_context, record->path) == 0 &&
                 records_read(node, &records, &ignored) == 0 &&
                 uuid_compare(records->node_id, record->id) == 0;

    if (found) {
        node->geometry = store->geometry;
        files_set_limit(node, 1);
    }
    {
        LOCK(&store->mutex);
        self->reader_tick = found ? 0 : store->ticks + 1;
        if (found && !self->reader) {
            self->reader = node_hold(node);
            self->reader_standing = suspicion_locked(store, member, records);
        }
    }
    records_free(records);
    node_release(node);
}

static bool is_worth_attaching(struct store *store, unsigned member)
{
    const struct member *self = &store->members[member];
    LOCK(&store->mutex);

    return self->failure != -ENOENT && !self->reader && store->ticks >= self->reader_tick;
}

struct node *reader_borrow(struct store *store, unsigned member, unsigned *standing)
{
    const struct member *self = &store->members[member];

    if (is_worth_attaching(store, member))
        attach(store, member);

    LOCK(&store->mutex);
    if (!self->reader)
        return NULL;
    *standing |= self->reader_standing;
    return node_hold(self->reader);
}

bool reader_is_likely_locked(const struct store *store, unsigned member)
{
    const struct member *self = &store->members[member];

    return self->reader_tick == 0 && (self->failure == -EROFS || self->failure == -EACCES ||
                                      self->failure == -EPERM || node_error_is_full(self->failure));
}

static void release(struct store *store, unsigned member, struct node **place)
{
    struct node *node = NULL;

    {
        LOCK(&store->mutex);
        if (store->state.members[member].absent || place == &store->members[member].reader) {
            node = *place;
            *place = NULL;
        }
    }
    node_release(node);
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

void reader_release_all(struct store *store)
{
    for (unsigned member = 0; member < MEMBER_LIMIT; member++)
        release(store, member, &store->members[member].reader);
    if (!has_absent_node(store))
        return;

    /* Whoever began before the node was dropped may still be using it. */
    LOCK_STORE(store);
    MEMBER_FOREACH (member, &store->state)
        release(store, member, &store->members[member].node);
}
