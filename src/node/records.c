/*
 * The state file has two slots, written in turn and in place, so that an update is atomic and
 * needs no free space. They are interleaved in chunks, so both can grow. The manifest is
 * overwritten in place too: the state holds all that it says, and stands in if it is torn.
 */
#include "node/records.h"

#include <endian.h>
#include <errno.h>
#include <inttypes.h>
#include <string.h>
#include <sys/param.h>
#include <xxhash.h>

#include "util/memory.h"
#include "util/scope.h"

#define MAGIC "evenfsST"
#define CHUNK_SIZE ((size_t)64 << 10)
#define BODY_SIZE_MAX ((size_t)64 << 20)
/* Kept allocated beyond what a slot needs, for the changes that must work on a full disk. */
#define SLOT_HEADROOM ((size_t)128 << 10)
#define MANIFEST_SIZE_USUAL ((size_t)8 << 10)
#define MANIFEST_HEADROOM ((size_t)16 << 10)

/* As on disk: little-endian. */
struct slot_header {
    char magic[8];
    uint32_t format;
    uint32_t length;
    uuid_t node_id;
    uint64_t generation;
    uint64_t revision;
    uint64_t body_checksum;
    uint64_t checksum;
};

_Static_assert(sizeof(struct slot_header) == 64, "the header has no padding");

static uint64_t header_checksum(const struct slot_header *header)
{
    return htole64(XXH3_64bits(header, offsetof(struct slot_header, checksum)));
}

/* Where the body continues after `done` of its `length` bytes, and for how many bytes. */
static uint64_t locate_piece(unsigned slot, size_t done, size_t length, size_t *size)
{
    size_t position = sizeof(struct slot_header) + done;

    *size = MIN(length - done, CHUNK_SIZE - position % CHUNK_SIZE);
    return (position / CHUNK_SIZE * 2 + slot) * CHUNK_SIZE + position % CHUNK_SIZE;
}

/* An error that passes must not hide the newest slot. */
static ssize_t read_patiently(struct node *node, void *file, void *buffer, size_t length,
                              uint64_t offset)
{
    ssize_t count = -EIO;

    for (unsigned attempt = 0; attempt < READ_ATTEMPTS && count < 0; attempt++)
        count = node->ops->read(file, buffer, length, offset);
    return count;
}

/* -ENOENT for a slot that was never written. */
static int read_header(struct node *node, void *file, unsigned slot, struct slot_header *header)
{
    static const struct slot_header blank;

    *header = blank;
    ssize_t count = read_patiently(node, file, header, sizeof *header, slot * CHUNK_SIZE);
    if (count < 0)
        return (int)count;
    if (memcmp(header, &blank, sizeof blank) == 0)
        return -ENOENT;
    if (memcmp(header->magic, MAGIC, sizeof header->magic) != 0 ||
        header->checksum != header_checksum(header))
        return -EBADMSG;
    if (le32toh(header->format) < FORMAT_OLDEST || le32toh(header->format) > FORMAT_VERSION)
        return -EPROTONOSUPPORT;
    return le32toh(header->length) <= BODY_SIZE_MAX ? 0 : -EBADMSG;
}

/* Verifies a body, and keeps it in `body` unless that is NULL. */
static int read_body(struct node *node, void *file, unsigned slot, const struct slot_header *header,
                     uint8_t *body)
{
    AUTO_FREE uint8_t *scratch = memory_resize(NULL, CHUNK_SIZE, 1);
    size_t length = le32toh(header->length);
    uint64_t checksum = 0;

    for (size_t done = 0, size = 0; done < length; done += size) {
        uint64_t offset = locate_piece(slot, done, length, &size);
        uint8_t *piece = body ? body + done : scratch;
        ssize_t count = read_patiently(node, file, piece, size, offset);
        if (count != (ssize_t)size)
            return count < 0 ? (int)count : -EBADMSG;
        checksum = XXH3_64bits_withSeed(piece, size, checksum);
    }
    return checksum == le64toh(header->body_checksum) ? 0 : -EBADMSG;
}

static struct version version_of(const struct slot_header *header)
{
    return (struct version){le64toh(header->generation), le64toh(header->revision)};
}

/* Returns the newest slot that verifies. It allocates nothing by an unverified length. */
static int choose_slot(struct node *node, void *file, struct slot_header *chosen, bool *damaged)
{
    int best = -ENOENT;

    for (unsigned slot = 0; slot < 2; slot++) {
        struct slot_header header;
        int code = read_header(node, file, slot, &header);

        if (code == -EPROTONOSUPPORT) {
            *chosen = header;
            return code;
        }
        if (code == 0)
            code = read_body(node, file, slot, &header, NULL);
        if (node_error_is_hosts(code))
            return code;
        *damaged |= code < 0 && code != -ENOENT;
        if (code == 0 && (best < 0 || version_is_newer(version_of(&header), version_of(chosen)))) {
            best = (int)slot;
            *chosen = header;
        }
    }
    return best < 0 ? -EBADMSG : best;
}

static int load_state(struct node *node, void *file, struct records *records, struct error *error)
{
    struct slot_header header = {0};
    int slot = choose_slot(node, file, &header, &records->slot_damaged);

    if (slot == -EPROTONOSUPPORT)
        return error_set(error, slot,
                         "its state has the unknown format %" PRIu32
                         ", and this evenfs reads up to format %d; upgrade evenfs",
                         le32toh(header.format), FORMAT_VERSION);

    AUTO_FREE uint8_t *body = memory_resize(NULL, le32toh(header.length), 1);
    int code = slot < 0 ? slot : read_body(node, file, (unsigned)slot, &header, body);
    if (code == 0)
        code = state_decode(&records->state, le32toh(header.format), body, le32toh(header.length));
    if (code == -EPROTONOSUPPORT)
        return error_set(error, code, "its state uses features of a newer evenfs; upgrade evenfs");
    if (node_error_is_hosts(code))
        return error_system(error, code, "its state cannot be read");
    if (code < 0)
        return error_set(error, -EBADMSG, "its state is damaged");
    if (records->slot_damaged)
        error_set(error, 0, "one of the two slots of its state is torn or damaged");
    records->has_state = true;
    records->version = version_of(&header);
    uuid_copy(records->node_id, header.node_id);
    return 0;
}

static int read_state(struct node *node, struct records *records, struct error *error)
{
    void *file = NULL;
    int code = node->ops->open(node->directory, NODE_STATE, NODE_OPEN_READ, &file);

    if (code < 0)
        return error_system(error, code, "its state cannot be read");
    code = load_state(node, file, records, error);
    node->ops->close(file);
    return code;
}

static int read_manifest(struct node *node, struct manifest *manifest, struct error *error)
{
    void *file = NULL;
    int code = node->ops->open(node->directory, NODE_MANIFEST, NODE_OPEN_READ, &file);

    if (code < 0)
        return error_system(error, code, "its manifest cannot be read");

    AUTO_FREE char *text = memory_resize(NULL, MANIFEST_SIZE_USUAL, 1);
    ssize_t length = read_patiently(node, file, text, MANIFEST_SIZE_USUAL, 0);
    if (length == (ssize_t)MANIFEST_SIZE_USUAL) {
        text = memory_resize(text, MANIFEST_SIZE_MAX + 1, 1);
        length = read_patiently(node, file, text, MANIFEST_SIZE_MAX + 1, 0);
    }
    node->ops->close(file);
    if (length < 0)
        return error_system(error, (int)length, "its manifest cannot be read");
    return manifest_decode(manifest, text, (size_t)length, error);
}

/* Makes one answer of the two files. */
static int reconcile(struct records *records, struct manifest *manifest, int state_code,
                     int manifest_code, struct error *error)
{
    if (state_code == -EPROTONOSUPPORT || node_error_is_hosts(state_code)) {
        *error = records->damage;
        return state_code;
    }
    if (manifest_code == -EPROTONOSUPPORT || node_error_is_hosts(manifest_code))
        return manifest_code;
    if (state_code == -ENOENT && manifest_code == -ENOENT)
        return error_set(error, -ENOENT, "it has no manifest; is its disk mounted?");
    if (state_code < 0 && manifest_code < 0)
        return error_set(error, -EBADMSG, "%s, and %s", error->text, records->damage.text);

    records->format = MAX(records->state.format, manifest->state.format);
    if (manifest_code < 0) {
        records->damage = *error;
    } else if (state_code < 0) {
        uuid_copy(records->node_id, manifest->node_id);
        records->version.generation = manifest->generation;
        records->state = manifest->state;
        memset(&manifest->state, 0, sizeof manifest->state);
    } else if (uuid_compare(records->node_id, manifest->node_id) != 0) {
        return error_set(error, -EBADMSG, "its manifest and its state belong to different nodes");
    }
    return 0;
}

int records_read(struct node *node, struct records **result, struct error *error)
{
    struct records *records = memory_new(1, sizeof *records);
    AUTO_FREE struct manifest *manifest = memory_new(1, sizeof *manifest);
    int state_code = read_state(node, records, &records->damage);
    int manifest_code = read_manifest(node, manifest, error);
    int code = reconcile(records, manifest, state_code, manifest_code, error);

    state_clear(&manifest->state);
    if (code < 0)
        records_free(records);
    *result = code < 0 ? NULL : records;
    return code;
}

void records_free(struct records *records)
{
    if (records)
        state_clear(&records->state);
    free(records);
}

static int open_for_update(struct node *node, const char *name, void **file)
{
    int code = node->ops->open(node->directory, name, NODE_OPEN_WRITE, file);

    if (code == -ENOENT)
        code = node->ops->open(node->directory, name, NODE_OPEN_CREATE_RECORD, file);
    return code;
}

static struct slot_stamp stamp_of(const struct slot_header *header)
{
    return (struct slot_stamp){le64toh(header->generation), le64toh(header->revision),
                               header->checksum};
}

static bool is_foreign(const struct node *node, const struct slot_header *header)
{
    const struct version own = {node->newest_slot.generation, node->newest_slot.revision};

    return !version_is_newer(own, version_of(header)) &&
           header->checksum != node->newest_slot.checksum;
}

/* The file is opened anew, which is when network and FUSE filesystems drop what they cache. */
bool records_changed_by_another(struct node *node)
{
    void *file = NULL;
    bool opened = node->ops->open(node->directory, NODE_STATE, NODE_OPEN_READ, &file) == 0;
    bool changed = false;

    for (unsigned slot = 0; slot < 2; slot++) {
        struct slot_header header;
        int code = read_header(node, opened ? file : node->state_file, slot, &header);

        changed |= code == -EPROTONOSUPPORT ||
                   (code == 0 && is_foreign(node, &header) &&
                    read_body(node, opened ? file : node->state_file, slot, &header, NULL) == 0);
    }
    if (opened)
        node->ops->close(file);
    return changed;
}

int records_prepare(struct node *node, bool *had_subfiles)
{
    const struct node_ops *ops = node->ops;
    struct slot_header header = {0};
    bool damaged = false;
    int code = ops->make_directory(node->directory, NODE_SUBFILES);

    *had_subfiles = code != 0;
    if (code == 0)
        code = ops->sync_names(node->directory, ".");
    if (code == 0 || code == -EEXIST)
        code = ops->make_lock(node->directory);
    if (code < 0)
        return code;

    void *file = NULL;
    code = open_for_update(node, NODE_STATE, &file);
    if (code < 0)
        return code;
    if (node->state_file)
        ops->close(node->state_file);
    node->state_file = file;
    node->state_reserved = 0;

    /* After a kill, the newest slot may not be on disk yet; the other must not go before it is. */
    code = ops->sync(file);
    if (code == 0)
        code = ops->reload(file);
    int slot = choose_slot(node, file, &header, &damaged);
    if (code == 0 && slot < 0 && slot != -EBADMSG)
        code = slot;
    node->next_slot = slot == 0;
    node->newest_slot = stamp_of(&header);
    files_note_name(node, true);
    return code < 0 ? code : ops->sync_names(node->directory, ".");
}

int records_reserve(struct node *node, size_t length)
{
    uint64_t wanted = 2 * roundup(length + length / 2 + SLOT_HEADROOM, CHUNK_SIZE);
    int code = wanted > node->state_reserved ? node->ops->reserve(node->state_file, wanted) : 0;

    if (code == 0)
        node->state_reserved = MAX(node->state_reserved, wanted);
    return code;
}

/* In one write, so that a mere kill does not tear a state of the usual size. */
static int write_first_chunk(struct node *node, const struct slot_header *header,
                             const uint8_t *body, size_t length)
{
    size_t size = MIN(sizeof *header + length, CHUNK_SIZE);
    AUTO_FREE uint8_t *chunk = memory_resize(NULL, size, 1);

    memcpy(mempcpy(chunk, header, sizeof *header), body, size - sizeof *header);
    return node->ops->write(node->state_file, chunk, size, node->next_slot * CHUNK_SIZE);
}

int records_write_state(struct node *node, const uuid_t node_id, struct version version,
                        const uint8_t *body, size_t length)
{
    struct slot_header header = {
        .magic = MAGIC,
        .format = htole32(FORMAT_VERSION),
        .length = htole32((uint32_t)length),
        .generation = htole64(version.generation),
        .revision = htole64(version.revision),
    };
    uint64_t checksum = 0;
    int code = 0;

    if (length > BODY_SIZE_MAX)
        return -ENOSPC;
    /* What fits without more headroom can still be written. */
    (void)records_reserve(node, length);
    for (size_t done = 0, size = 0; done < length && code == 0; done += size) {
        uint64_t offset = locate_piece(node->next_slot, done, length, &size);
        checksum = XXH3_64bits_withSeed(body + done, size, checksum);
        if (done > 0)
            code = node->ops->write(node->state_file, body + done, size, offset);
    }
    uuid_copy(header.node_id, node_id);
    header.body_checksum = htole64(checksum);
    header.checksum = header_checksum(&header);
    node->newest_slot = stamp_of(&header);
    if (code == 0)
        code = write_first_chunk(node, &header, body, length);
    if (code == 0)
        code = node->ops->sync(node->state_file);
    if (code == 0)
        node->next_slot ^= 1;
    return code;
}

int records_write_manifest(struct node *node, const char *text)
{
    size_t length = strlen(text);
    void *file = NULL;
    char surplus = 0;
    int code = open_for_update(node, NODE_MANIFEST, &file);

    if (code < 0)
        return code;
    code = node->ops->write(file, text, length, 0);
    if (code == 0 && node->ops->read(file, &surplus, 1, length) != 0)
        code = node->ops->resize(file, length);
    (void)node->ops->reserve(file, length + MANIFEST_HEADROOM);
    if (code == 0)
        code = node->ops->sync(file);
    node->ops->close(file);
    return code < 0 ? code : node->ops->sync_names(node->directory, ".");
}
