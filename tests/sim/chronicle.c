#include "chronicle.h"

#include <sys/param.h>

#include "format/manifest.h"
#include "heap.h"

/* Nodes are numbered as they are first seen, since seats and bays are used again. */
#define NODES_MAX 64
typedef uint64_t node_set;

#define NODE_FOREACH(node, nodes)                                                                  \
    for (unsigned node = 0; (node) < NODES_MAX && (nodes) >> (node); (node)++)                     \
        if ((nodes) >> (node)&1)

struct save {
    struct version version;
    unsigned mount;
    bool degraded;
    node_set members;
    node_set present;
    node_set voters[2]; /* the layouts of which it needs half */
    node_set holders;   /* have had it durably */
};

struct chronicle {
    const struct trial *trial;
    struct save *saves;
    size_t count;
    unsigned mount;
    bool degraded;
    unsigned node_count;
    struct biography {
        uuid_t id;
        unsigned bay;
        uint64_t stored;       /* as the latest save has it */
        uint64_t written;      /* the same */
        uint64_t most_written; /* by any save, since a degraded mount could last overlook one */
        uint64_t shown;        /* the `written` that its manifest was seen to show */
    } nodes[NODES_MAX];
};

struct chronicle *chronicle_new(const struct trial *trial)
{
    struct chronicle *chronicle = heap_zeroed(sizeof *chronicle);

    chronicle->trial = trial;
    return chronicle;
}

struct chronicle *chronicle_copy(const struct chronicle *chronicle)
{
    if (!chronicle)
        return NULL;
    struct chronicle *copy = heap_zeroed(sizeof *copy);
    *copy = *chronicle;
    copy->saves = heap_copy(chronicle->saves, chronicle->count, sizeof *copy->saves);
    return copy;
}

void chronicle_free(struct chronicle *chronicle)
{
    if (chronicle)
        free(chronicle->saves);
    free(chronicle);
}

void chronicle_note_mount(struct chronicle *chronicle, bool degraded)
{
    chronicle->mount++;
    chronicle->degraded = degraded;
}

static void require(const struct chronicle *chronicle, bool holds, const char *breach)
{
    if (!holds)
        trial_fail(chronicle->trial, "against the rules of lineage, %s", breach);
}

static node_set node_bit(unsigned node)
{
    return (node_set)1 << node;
}

static unsigned number_node(struct chronicle *chronicle, const uuid_t id)
{
    for (unsigned node = 0; node < chronicle->node_count; node++) {
        if (memcmp(chronicle->nodes[node].id, id, sizeof(uuid_t)) == 0)
            return node;
    }
    if (chronicle->node_count == NODES_MAX)
        abort();
    chronicle->nodes[chronicle->node_count].bay = BAY_COUNT;
    uuid_copy(chronicle->nodes[chronicle->node_count].id, id);
    return chronicle->node_count++;
}

static struct save *find_save(const struct chronicle *chronicle, uint64_t serial)
{
    for (size_t i = chronicle->count; i-- > 0;) {
        if (chronicle->saves[i].version.serial == serial)
            return &chronicle->saves[i];
    }
    return NULL;
}

/* Returns the save if the current mount made it, and otherwise NULL. */
static const struct save *own_save(const struct chronicle *chronicle, const struct save *save)
{
    return save && save->mount == chronicle->mount ? save : NULL;
}

static const struct save *latest_save(const struct chronicle *chronicle)
{
    return chronicle->count ? own_save(chronicle, &chronicle->saves[chronicle->count - 1]) : NULL;
}

static bool has_quorum(const struct save *save)
{
    bool enough = true;

    for (unsigned i = 0; i < 2; i++)
        enough &= 2 * __builtin_popcountll(save->holders & save->voters[i]) >=
                  __builtin_popcountll(save->voters[i]);
    return enough || (save->degraded && save->holders);
}

static bool took_part(const struct chronicle *chronicle, unsigned node, uint64_t serial)
{
    const struct save *save = find_save(chronicle, serial);

    return save && has_quorum(save) && save->holders & node_bit(node);
}

void chronicle_note_request(const struct chronicle *chronicle, const struct request *request)
{
    if (request->kind != REQUEST_WRITE && request->kind != REQUEST_REMOVE &&
        request->kind != REQUEST_RENAME && request->kind != REQUEST_DECODE &&
        request->kind != REQUEST_WIPE)
        return;
    const struct save *latest = latest_save(chronicle);
    require(chronicle, latest && own_save(chronicle, find_save(chronicle, latest->version.base)),
            "a mount acts before it has had two successes");
}

static void check_member(struct chronicle *chronicle, const struct save *save, unsigned node,
                         const struct member_record *record)
{
    const struct save *base = own_save(chronicle, find_save(chronicle, save->version.base));
    const struct save *latest = latest_save(chronicle);
    struct biography *known = &chronicle->nodes[node];

    require(chronicle, record->written <= record->stored && record->stored <= save->version.base,
            "a member's serials are out of order");
    require(chronicle, record->stored == 0 || took_part(chronicle, node, record->stored),
            "a member is said to have stored a save that it never had, or that failed");
    require(chronicle,
            !base || base != latest || !(base->present & save->present & node_bit(node)) ||
                record->stored == save->version.base,
            "a save counts as a success without a member that is present");
    if (latest && latest->members & node_bit(node)) {
        require(chronicle, record->stored == known->stored || record->stored == save->version.base,
                "a member's `stored` becomes something other than the base");
        require(chronicle,
                record->written == known->written ||
                    (base && record->written == base->version.base &&
                     took_part(chronicle, node, record->written) &&
                     took_part(chronicle, node, base->version.serial)),
                "a member's `written` is not one that a later success has recorded");
    }
    require(chronicle, save->degraded || record->stored >= known->most_written,
            "a majority's state knows nothing of an earlier `written`");
    known->stored = record->stored;
    known->written = record->written;
    known->most_written = save->degraded ? 0 : MAX(known->most_written, record->written);
}

static void note_member(struct save *save, const struct roster *roster, unsigned member,
                        unsigned node)
{
    const struct seating *seating = &roster->seating;
    const unsigned seat = seating_seat_of(seating, member);

    save->members |= node_bit(node);
    save->present |= roster->members[member].absent ? 0 : node_bit(node);
    save->voters[0] |= seating_is_seated(seating, member) ? node_bit(node) : 0;
    if (seating->phase == PHASE_COMMITTED && seating->other.seats & seat_bit(seat) &&
        seating_other_member(seating, seat) == member)
        save->voters[1] |= node_bit(node);
}

static void enter_save(struct chronicle *chronicle, struct version version,
                       const struct roster *roster)
{
    const struct save *latest = latest_save(chronicle);
    const struct save *base = find_save(chronicle, version.base);
    struct save save = {version, chronicle->mount, chronicle->degraded, 0, 0, {0}, 0};

    require(chronicle, version.serial > version.base, "a save is no higher than its base");
    require(chronicle,
            !latest ||
                (version.serial > latest->version.serial && version.base >= latest->version.base),
            "a save is no higher than its daemon's last");
    require(chronicle, version.base == 0 || (base && has_quorum(base)),
            "a save counts as a success, though under half stored it");
    MEMBER_FOREACH (member, &roster->seating) {
        const unsigned node = number_node(chronicle, roster->members[member].id);

        note_member(&save, roster, member, node);
        check_member(chronicle, &save, node, &roster->members[member]);
    }
    APPEND(chronicle->saves, chronicle->count, save);
}

static bool read_header(const struct content *content, unsigned slot, struct slot_header *header)
{
    uint8_t bytes[SLOT_HEADER_SIZE] = {0};

    content_read(content, bytes, sizeof bytes, slot * SLOT_CHUNK_SIZE);
    return slot_decode_header(header, bytes) == 0;
}

/* For the caller to release; NULL if it is torn. */
static struct buffer *read_body(const struct content *content, unsigned slot,
                                const struct slot_header *header)
{
    AUTO_BUFFER struct buffer *body = buffer_new(header->length);
    uint64_t checksum = 0;

    for (size_t done = 0, size = 0; done < body->length; done += size) {
        const uint64_t offset = slot_locate_piece(slot, done, body->length, &size);

        if (content_read(content, body->bytes + done, size, offset) != size)
            return NULL;
        checksum = slot_add_piece(checksum, body->bytes + done, size);
    }
    return checksum == header->body_checksum ? buffer_hold(body) : NULL;
}

/* Returns the slot that has the whole of this save, or -1. */
static int find_slot(const struct content *content, uint64_t serial, struct slot_header *header,
                     struct buffer **body)
{
    for (unsigned slot = 0; slot < 2; slot++) {
        if (read_header(content, slot, header) && header->version.serial == serial &&
            (*body = read_body(content, slot, header)))
            return (int)slot;
    }
    return -1;
}

static void read_new_save(struct chronicle *chronicle, const struct content *content,
                          uint64_t serial)
{
    AUTO_BUFFER struct buffer *body = NULL;
    struct slot_header header;

    if (find_slot(content, serial, &header, &body) < 0)
        return;
    struct roster roster = {0};
    struct ledger ledger = {0};
    require(chronicle,
            state_decode(&roster, &ledger, header.format, body->bytes, body->length) == 0,
            "a state is saved that cannot be read");
    enter_save(chronicle, header.version, &roster);
    roster_clear(&roster);
    ledger_clear(&ledger);
}

/*
 * A save that arrives late, and that no disk has had before, is left out of the chronicle. Newer
 * saves may have been entered meanwhile, so it would seem to be out of order.
 */
void chronicle_check_save(struct chronicle *chronicle, const struct bay *bay, uint64_t serial,
                          bool late)
{
    const bool first = !late && !find_save(chronicle, serial);
    AUTO_BUFFER struct buffer *body = NULL;
    AUTO_BUFFER struct buffer *other_body = NULL;
    struct slot_header header;
    struct slot_header other;

    const struct inode *state = disk_find(&bay->disk, NODE_STATE);
    if (state && first)
        read_new_save(chronicle, &state->file.live, serial);
    struct save *save = state ? find_save(chronicle, serial) : NULL;
    const int slot = save ? find_slot(&state->file.durable, serial, &header, &body) : -1;
    if (slot < 0)
        return;

    const unsigned node = number_node(chronicle, header.node_id);
    save->holders |= node_bit(node);
    chronicle->nodes[node].bay = bay->number;
    if (read_header(&state->file.durable, !slot, &other) &&
        (other.version.serial >= serial || version_is_newer(other.version, header.version)))
        other_body = read_body(&state->file.durable, !slot, &other);
    require(chronicle, !other_body, "a save is no higher than the one that it follows on a disk");
}

static uint64_t read_manifest_base(const struct bay *bay)
{
    const struct inode *inode = disk_find(&bay->disk, NODE_MANIFEST);
    struct manifest manifest = {0};
    struct error ignored;
    char text[PAGE_BYTES];

    if (!inode ||
        manifest_decode(&manifest, text, content_read(&inode->file.durable, text, sizeof text, 0),
                        &ignored) != 0)
        return 0;
    roster_clear(&manifest.roster);
    return manifest.base;
}

void chronicle_check_change(struct chronicle *chronicle, const struct machine *machine,
                            bay_set sound)
{
    const struct save *latest = latest_save(chronicle);

    require(chronicle, latest && has_quorum(latest), "a change rests on no success");
    NODE_FOREACH (node, latest->present & latest->holders) {
        struct biography *known = &chronicle->nodes[node];

        require(chronicle, own_save(chronicle, find_save(chronicle, known->written)),
                "a member takes part in a change with no `written` from this mount");
        NODE_FOREACH (absentee, latest->voters[0] & ~latest->present)
            require(chronicle, known->written > chronicle->nodes[absentee].stored,
                    "an absent member could not tell that it has missed a change");
        if (known->shown == known->written || !(sound & bay_bit(known->bay)))
            continue;
        known->shown = known->written;
        require(chronicle, read_manifest_base(&machine->bays[known->bay]) >= known->written,
                "a manifest is older than its member's `written`");
    }
}
