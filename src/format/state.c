#include "format/state.h"

#include <errno.h>

#include "format/fields.h"
#include "format/state_1.h"
#include "format/trailer.h"
#include "util/scope.h"

/* Each feature is a bit that announces more fields, so that they need no new format. */
#define FEATURES_KNOWN UINT64_C(0)

#define FLAG_RAGGED 1U
#define FLAG_HALTED 2U

static void code_blocks(struct codec *codec, const struct roster *roster, struct runmap *map,
                        uint64_t maximum)
{
    fields_runs(codec, map, (uint64_t)EXTENT_LIMIT * roster->extent_size / BLOCK_BYTES, maximum);
}

static void code_layout(struct codec *codec, struct layout *layout)
{
    fields_layout(codec, layout);
    SEAT_FOREACH (seat, layout->seats) {
        const int32_t bias = layout->biases[seat];
        uint32_t folded = (uint32_t)(bias < 0 ? -2 * bias - 1 : 2 * bias);
        uint32_t zone = layout->zones[seat];

        codec_u32(codec, &folded, 2 * BIAS_FULL);
        codec_u32(codec, &zone, SEAT_MAX);
        if (!codec->decoding)
            continue;
        layout->biases[seat] = folded % 2 ? -(int32_t)(folded / 2) - 1 : (int32_t)(folded / 2);
        layout->zones[seat] = (uint8_t)zone;
    }
    codec_require(codec, layout_is_valid(layout));
}

static void code_policy(struct codec *codec, seat_set seats, struct policy *policy)
{
    codec_bool(codec, &policy->by_size);
    codec_u64(codec, &policy->given);
    SEAT_FOREACH (seat, seats) {
        codec_text(codec, policy->zones[seat], sizeof policy->zones[seat]);
        codec_require(codec, policy_zone_name_is_valid(policy->zones[seat]));
    }
}

static void code_seating(struct codec *codec, struct roster *roster)
{
    struct seating *seating = &roster->seating;
    uint32_t phase = seating->phase;

    code_layout(codec, &seating->layout);
    code_policy(codec, seating->layout.seats, &roster->policy);
    codec_u32(codec, &phase, PHASE_CLEANING);
    if (codec->decoding)
        seating->phase = (enum phase)phase;
    if (phase == PHASE_NONE)
        return;
    code_layout(codec, &seating->other);
    code_policy(codec, seating->other.seats, &roster->other_policy);
    codec_u32(codec, &seating->replaced, SEAT_MAX);
}

/* Most are one of the seating's two layouts, and need not be spelled out for each member. */
static void code_naming(struct codec *codec, const struct seating *seating, struct layout *naming)
{
    const struct layout *const known[] = {&seating->layout, &seating->other};
    uint32_t which = 0;

    while (which < 2 && !layout_equals(naming, known[which]))
        which++;
    codec_u32(codec, &which, 2);
    if (which == 2)
        code_layout(codec, naming);
    else if (codec_require(codec, known[which]->seats != 0) && codec->decoding)
        *naming = *known[which];
}

static void code_member(struct codec *codec, struct roster *roster, struct ledger *ledger,
                        unsigned member)
{
    struct member_record *record = &roster->members[member];
    struct account *account = &ledger->accounts[member];

    fields_member(codec, record);
    codec_u64(codec, &record->stored);
    codec_u64(codec, &record->written);
    codec_u64(codec, &record->stored_in_format_1);
    codec_bool(codec, &account->untidy);
    codec_u32(codec, &account->naming_count, NAMINGS_MAX);
    for (unsigned i = 0; i < account->naming_count; i++)
        code_naming(codec, &roster->seating, &account->namings[i]);
    fields_errors(codec, account);
    code_blocks(codec, roster, &account->standing, STANDING_ANY);
    code_blocks(codec, roster, &account->digests, UINT64_MAX);
    code_blocks(codec, roster, &account->damaged, FLAW_OUTVOTED);
    fields_runs(codec, &account->staged, EXTENT_LIMIT, 1);
}

static void code_flags(struct codec *codec, struct ledger *ledger)
{
    uint32_t flags = (ledger->ragged ? FLAG_RAGGED : 0) | (ledger->halted ? FLAG_HALTED : 0);

    codec_u32(codec, &flags, FLAG_RAGGED | FLAG_HALTED);
    if (!codec->decoding)
        return;
    ledger->ragged = flags & FLAG_RAGGED;
    ledger->halted = flags & FLAG_HALTED;
}

static void code_state(struct codec *codec, struct roster *roster, struct ledger *ledger)
{
    fields_identity(codec, roster, ledger);
    code_seating(codec, roster);
    fields_file(codec, roster, ledger);
    code_blocks(codec, roster, &ledger->torn, TEAR_LAST);
    code_blocks(codec, roster, &ledger->unreadable, VERDICT_TIED);
    code_flags(codec, ledger);
    codec_u64(codec, &ledger->unlisted_damage);
    fields_jobs(codec, &ledger->jobs);
    fields_open_scrub(codec, &ledger->jobs);
    MEMBER_FOREACH (member, &roster->seating)
        code_member(codec, roster, ledger, member);
}

struct buffer *state_encode(const struct roster *roster, const struct ledger *ledger)
{
    struct codec codec = {0};
    uint64_t features = FEATURES_KNOWN;

    codec_u64(&codec, &features);
    code_state(&codec, (struct roster *)roster, (struct ledger *)ledger);
    AUTO_FREE uint8_t *bytes = codec.output;
    return buffer_copy(bytes, codec.position);
}

static bool job_is_consistent(const struct seating *seating, const struct evenfs_job *job)
{
    const seat_set changed = seating->layout.seats ^ seating->other.seats;

    if (seating->phase == PHASE_NONE)
        return job->kind == EVENFS_JOB_NONE;
    if (seating->other.founders != seating->layout.founders)
        return false;
    if (job->kind == EVENFS_JOB_SET || job->kind == EVENFS_JOB_ZONE)
        return changed == 0 && !seating->replaced;
    if (job->kind == EVENFS_JOB_REPLACE)
        return changed == 0 && seating->replaced && job->seats == seat_bit(seating->replaced) &&
               (job->seats & seating->layout.seats);
    return (job->kind == EVENFS_JOB_ADD || job->kind == EVENFS_JOB_REMOVE) && !seating->replaced &&
           changed == job->seats;
}

int state_decode(struct roster *roster, struct ledger *ledger, unsigned format,
                 const uint8_t *bytes, size_t length)
{
    struct codec codec = codec_decoder(bytes, length);
    uint64_t features = 0;

    if (format > 1)
        codec_u64(&codec, &features);
    if (features & ~FEATURES_KNOWN)
        return -EPROTONOSUPPORT;
    (format > 1 ? code_state : state_1_decode)(&codec, roster, ledger);
    MEMBER_FOREACH (member, &roster->seating)
        codec_require(&codec, roster_find_member(roster, roster->members[member].id) == member);
    if (codec_require(&codec, codec.position == length &&
                                  job_is_consistent(&roster->seating, &ledger->jobs.open)))
        return 0;
    roster_clear(roster);
    ledger_clear(ledger);
    return -EBADMSG;
}
