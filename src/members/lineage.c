#include "members/lineage.h"

bool lineage_is_ahead(const struct roster *a, const struct roster *b)
{
    MEMBER_FOREACH (member, &a->seating) {
        const unsigned same = roster_find_member(b, a->members[member].id);

        if (same < MEMBER_LIMIT && a->members[member].written > b->members[same].stored)
            return true;
    }
    return false;
}

bool lineage_wrote_alone(const struct records *records, const struct roster *roster)
{
    const struct roster *own = &records->roster;
    const unsigned self = roster_find_member(own, records->node_id);
    bool alone = false;

    MEMBER_FOREACH (member, &own->seating) {
        if (self == MEMBER_LIMIT ||
            roster_find_member(roster, own->members[member].id) == MEMBER_LIMIT)
            continue;
        if (own->members[member].stored >= own->members[self].written)
            return false;
        alone = true;
    }
    return alone;
}

bool lineage_outranks(const struct records *a, const struct records *b)
{
    const bool ahead = lineage_is_ahead(&a->roster, &b->roster);

    /* Changes count first: a minority that was often mounted but never written has high serials. */
    if (ahead != lineage_is_ahead(&b->roster, &a->roster))
        return ahead;
    return version_is_newer(a->version, b->version);
}

/* In format 1, a node out of sight could be a generation ahead, and its stamps one more. */
uint64_t lineage_last_serial(const struct records *records)
{
    return records->version.serial + (records->format == 1 ? 2 * SERIAL_STEP : 0);
}

/*
 * A backup that was restored and then mounted by itself may have caught up in serials, but it
 * shares none with the deciding state's record of it. The real node does share one, even if it
 * missed the last save or two.
 */
static bool share_a_serial(const struct member_record *a, const struct member_record *b)
{
    return a->written == b->written || a->written == b->stored || a->stored == b->written ||
           a->stored == b->stored;
}

enum trust lineage_trust(const struct member_record *record, const struct records *records)
{
    const unsigned self = roster_find_member(&records->roster, records->node_id);
    const uint64_t stored =
        record->stored_in_format_1 ? record->stored_in_format_1 : record->stored;

    if (!records->has_state && records->format > 1 && records->version.base < record->written)
        return TRUST_NONE;
    if (!records->has_state || self == MEMBER_LIMIT)
        return TRUST_UNKNOWN;
    if (records->version.serial >= stored && share_a_serial(&records->roster.members[self], record))
        return TRUST_MARKS;
    return records->slot_damaged ? TRUST_UNKNOWN : TRUST_NONE;
}
