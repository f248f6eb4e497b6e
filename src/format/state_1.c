#include "format/state_1.h"

#include <sys/param.h>

#include "format/trailer.h"

/* Format 1 kept some sets by extent. They become maps by block, where 1 means the same. */
static void decode_extents_as_blocks(struct codec *codec, const struct roster *roster,
                                     struct runmap *map)
{
    _Static_assert(STANDING_MISSED == 1 && TEAR_PLAIN == 1, "the values need no change");

    fields_runs(codec, map, EXTENT_LIMIT, 1);
    runmap_scale(map, roster->extent_size / BLOCK_BYTES);
}

static void decode_member(struct codec *codec, struct roster *roster, struct ledger *ledger,
                          unsigned member)
{
    struct member_record *record = &roster->members[member];
    struct account *account = &ledger->accounts[member];
    uint64_t generation = 0;

    fields_member(codec, record);
    codec_bool(codec, &account->untidy);
    codec_u32(codec, &account->naming_count, NAMINGS_MAX);
    for (unsigned i = 0; i < account->naming_count; i++) {
        account->namings[i] = roster->seating.layout;
        codec_u64(codec, &account->namings[i].seats);
        codec_require(codec, layout_is_valid(&account->namings[i]));
    }
    /* Its two stamps were generations with a random part, and compare as serials do. */
    codec_u64(codec, &generation);
    record->stored_in_format_1 = MAX(generation * SERIAL_STEP, 1);
    codec_u64(codec, &record->stored);
    codec_u64(codec, &record->written);
    fields_errors(codec, account);
    decode_extents_as_blocks(codec, roster, &account->standing);
    fields_runs(codec, &account->staged, EXTENT_LIMIT, 1);
}

void state_1_decode(struct codec *codec, struct roster *roster, struct ledger *ledger)
{
    struct seating *seating = &roster->seating;
    uint64_t other_seats = 0;
    uint32_t phase = 0;

    fields_identity(codec, roster, ledger);
    fields_layout(codec, &seating->layout);
    fields_file(codec, roster, ledger);
    decode_extents_as_blocks(codec, roster, &ledger->torn);
    /* What it called lost may only have been out of reach, so that is looked at again. */
    fields_runs(codec, &ledger->unreadable,
                (uint64_t)EXTENT_LIMIT * roster->extent_size / BLOCK_BYTES, VERDICT_AWAY);
    runmap_subtract(&ledger->torn, &ledger->unreadable);
    codec_u64(codec, &ledger->unlisted_damage);
    codec_u32(codec, &phase, PHASE_CLEANING);
    codec_u64(codec, &other_seats);
    fields_jobs(codec, &ledger->jobs);

    seating->phase = (enum phase)phase;
    if (phase != PHASE_NONE) {
        seating->other = seating->layout;
        seating->other.seats = other_seats;
        codec_require(codec, layout_is_valid(&seating->other));
    }
    if (ledger->jobs.open.kind == EVENFS_JOB_REPLACE)
        seating->replaced = seat_first(ledger->jobs.open.seats);
    MEMBER_FOREACH (member, seating)
        decode_member(codec, roster, ledger, member);
}
