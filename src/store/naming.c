#include "store/naming.h"

#define DESCRIPTORS_DEFAULT 256

void naming_describe_locked(const struct store *store, unsigned member, struct node_config *config)
{
    const struct seating *seating = &store->roll.seating;
    const struct account *account = &store->ledger.accounts[member];
    const unsigned seat = seating_seat_of(seating, member);
    const unsigned budget =
        store->options.descriptors ? store->options.descriptors : DESCRIPTORS_DEFAULT;
    const unsigned count =
        seat_count(seating->layout.seats | seating->other.seats) + !!seating->replaced;
    const bool has_next = seating->phase == PHASE_STAGING &&
                          (seating->other.seats & seat_bit(seat)) &&
                          seating_other_member(seating, seat) == member;

    *config = (struct node_config){
        .geometry = store->geometry,
        .writable = store_is_writable(store) && !store->roll.members[member].absent,
        .descriptors = MAX(budget / count, 1),
        .seat = seating_is_seated(seating, member) ? seat : 0,
        .next_seat = has_next ? seat : 0,
        .layout = seating->layout,
        .next = seating->other,
        .former_count = account->untidy ? account->naming_count : 0,
    };
    memcpy(config->former, account->namings, config->former_count * sizeof *config->former);
}

void naming_note_locked(struct store *store, unsigned member, const struct layout *layout)
{
    struct account *account = &store->ledger.accounts[member];

    for (unsigned i = 0; i < account->naming_count; i++) {
        if (layout_equals(&account->namings[i], layout))
            return;
    }
    /* The oldest stays, since it names the most. A re-index finds a copy under any name. */
    if (account->naming_count == NAMINGS_MAX)
        memmove(account->namings + 1, account->namings + 2,
                (--account->naming_count - 1) * sizeof *layout);
    account->namings[account->naming_count++] = *layout;
}

void naming_update_locked(struct store *store, unsigned member)
{
    const struct seating *seating = &store->roll.seating;
    struct node_config config;

    if (seating->phase <= PHASE_STAGING || seating_is_seated(seating, member))
        naming_note_locked(store, member, &seating->layout);
    if (seating->phase == PHASE_STAGING)
        naming_note_locked(store, member, &seating->other);
    naming_describe_locked(store, member, &config);
    node_configure(store->roll.members[member].node, &config);
}
