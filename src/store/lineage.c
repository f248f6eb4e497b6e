#include "store/lineage.h"

bool lineage_is_ahead(const struct state *a, const struct state *b)
{
    MEMBER_FOREACH (member, a) {
        unsigned same = state_find_member(b, a->members[member].id);
        if (same < MEMBER_LIMIT && a->members[member].confirmed > b->members[same].announced)
            return true;
    }
    return false;
}

bool lineage_outranks(const struct records *a, const struct records *b)
{
    bool ahead = lineage_is_ahead(&a->state, &b->state);

    /* A minority that was mounted often, but never written, has only its generation to show. */
    if (ahead != lineage_is_ahead(&b->state, &a->state))
        return ahead;
    return version_is_newer(a->version, b->version);
}

enum trust lineage_trust(const struct member_record *record, const struct records *records)
{
    unsigned self = state_find_member(&records->state, records->node_id);

    if (!records->has_state || self == MEMBER_LIMIT)
        return TRUST_UNKNOWN;

    /* A member is stamped only while it is present, so it can be one step off and no more. */
    const struct member_record *own = &records->state.members[self];
    bool in_step = own->confirmed == record->confirmed || own->confirmed == record->announced ||
                   own->announced == record->confirmed;
    if (in_step && records->version.generation >= record->acknowledged)
        return TRUST_MARKS;
    return records->slot_damaged ? TRUST_UNKNOWN : TRUST_NONE;
}
